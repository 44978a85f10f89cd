# A device on the desktop. It has no API and no mDNS, so it opens no socket.
esphome:
  name: kitchen
  on_boot:
    - if:
        condition:
          lambda: return getenv("DEAF");
        then:
          - cam_speech.set_sensitivity: 0%
          - cam_speech.set_threshold: !lambda return 1.0;
    - cam_speech.set_pause: 600ms
    - delay: 1ms  # until setup is over
    - if:
        condition:
          lambda: return getenv("TEACH");
        then:
          - repeat:  # more than one of ESPHome's preferences holds
              count: 6
              then:
                - cam_speech.add_name:
                    list: room
                    name: !lambda return "spare " + to_string(iteration);
                    phones: Z UW Z UW Z UW Z UW
          - cam_speech.add_name: {list: room, name: hut, phones: G AA R D AH N / SH EH D}
          - cam_speech.rename: {list: room, name: hut, new_name: shed}
          - cam_speech.remove_name: {list: room, name: kitchen}
          - cam_speech.record_name: {list: room, name: dome, duration: 2s}

host:

mdns:
  disabled: true

external_components:
  - source: cam/components
  - source: mocks

microphone:
  - platform: recording
    id: mic
    sample_rate: 16000

output:
  - platform: template
    id: relay
    type: binary
    write_action:
      - lambda: if (state) puts("the light is on");

light:
  - platform: binary
    id: lamp
    output: relay

cam_speech:
  microphone: mic
  model_in_ram: true
  window: 3s
  wake_word: [hey computer, okay assistant]
  intents:
    language: en
    intents:
      TurnOn:
        data: [sentences: ["turn on the {room} light"]]
      SetTimer:
        data: [sentences: ["set a timer for {minutes} minutes"]]
      'Cancel "%s\n':
        data: [sentences: ["cancel the timer"]]
    lists:
      room:
        values: [kitchen, {in: living room, out: lounge}]
      minutes:
        range: {from: 1, to: 60}
  open_lists:
    room: 12
  vocabularies:
    confirm:
      commands: [yes please, no thanks]
  on_wake:
    - then:
        - lambda: printf("woke %s\n", wake_word.c_str());
    - wake_word: Okay Assistant
      then:  # as for a hand-over to voice_assistant, which is only for the ESP32
        - cam_speech.stop:
        - wait_until:
            lambda: return id(mic).seconds() > 6;
        - cam_speech.start:
  on_name_recorded:
    - lambda: printf("recorded %d\n", success);
  on_sleep:
    - lambda: puts("asleep");
  on_command:
    - intent: TurnOn
      then:
        - light.turn_on: lamp
        - lambda: printf("%s in the %s\n", intent.c_str(), slots["room"].text.c_str());
    - intent: SetTimer
      then:
        - delay: 1ms  # the variables must outlast the result
        - lambda: |-
            const auto &minutes = slots["minutes"];
            printf("%g seconds, %d %d\n", 60 * minutes.number, minutes.confidence > 0 && confidence > 0,
                   slots.has("room"));
    - intent: 'Cancel "%s\n'
      then:
        - cam_speech.ask: confirm
    - command: [Yes please!, no thanks]
      then:
        - if:
            condition:
              and: [cam_speech.is_awake: {}, cam_speech.is_running: {}]
            then:
              - lambda: printf("answered %s\n", command.c_str());
