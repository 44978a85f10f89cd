# A timer with hours, minutes and seconds, and a thermostat.
language: en
intents:
  SetTimer:
    data:
      - sentences:
          - "(set|start) [a|the] timer for <duration>"
  CancelTimer:
    data:
      - sentences:
          - "(cancel|stop) the timer"
  SetTemperature:
    data:
      - sentences:
          - "set the (temperature|thermostat) to {degrees} [degrees]"
expansion_rules:
  duration: "(<hours> [[and] <minutes>] [[and] <seconds>]|<minutes> [[and] <seconds>]|<seconds>)"
  hours: "{1..24:hours} hour[s]"
  minutes: "{1..99:minutes} minute[s]"
  seconds: "{1..99:seconds} second[s]"
lists:
  degrees:
    range: {from: 10, to: 30, fractions: halves}
