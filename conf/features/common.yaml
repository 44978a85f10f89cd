sample_rate: 8000
window_ms: 25
step_ms: 10
low_hz: 60
high_hz: 3800
