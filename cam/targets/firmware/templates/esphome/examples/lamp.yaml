# A lamp on GPIO7 that obeys with no server, and hands anything else to Home Assistant:
#
#     "hey lantern, lights on"      "hey lantern, dim to forty percent"      "okay assistant ..."
#
# The words below are compiled when ESPHome reads this file, so they need an English model.
packages:
  board: !include listen.yaml

esphome:
  name: cam-lamp

wifi:
  ssid: your network
  password: your password

api:
  reboot_timeout: 0s  # the lamp works without Home Assistant

output:
  - platform: ledc
    id: dimmer
    pin: GPIO7

light:
  - platform: monochromatic
    id: lamp
    name: Lamp
    output: dimmer

cam_speech:
  wake_word: [hey lantern, okay assistant]
  intents:
    language: en
    intents:
      TurnOn:
        data: [sentences: ["lights on", "turn on the (light|lamp)"]]
      TurnOff:
        data: [sentences: ["lights off", "turn off the (light|lamp)"]]
      Dim:
        data: [sentences: ["dim [the lamp] to {percent} percent"]]
    lists:
      percent:
        range: {from: 1, to: 100}
  on_wake:
    - wake_word: okay assistant
      then:
        - if:
            condition:
              voice_assistant.connected:  # without a server, on_end would never come
            then:
              - cam_speech.stop:
              - voice_assistant.start:
                  wake_word: !lambda return wake_word;
  on_command:
    - intent: TurnOn
      then:
        - light.turn_on: lamp
    - intent: TurnOff
      then:
        - light.turn_off: lamp
    - intent: Dim
      then:
        - light.turn_on:
            id: lamp
            brightness: !lambda return slots["percent"].number / 100;

voice_assistant:
  microphone: mic
  on_end:
    - cam_speech.start:
  on_error:
    - cam_speech.start:
  on_client_disconnected:
    - cam_speech.start:
