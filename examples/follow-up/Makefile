# A kitchen timer that asks "are you sure?", built for the desk.
#   make && arecord -q -f S16_LE -r 16000 -t raw | build/timer
MODEL ?= en
WAKE ?= hey computer
BUILD ?= build
CFLAGS ?= -std=c99 -O2 -Wall -Wextra

$(BUILD)/timer: timer.c $(BUILD)/kitchen.cam
	cam firmware $(BUILD)/kitchen.cam $(BUILD)/firmware
	$(CC) $(CFLAGS) -I$(BUILD)/firmware -o $@ timer.c $(BUILD)/firmware/*.c

$(BUILD)/kitchen.cam: kitchen.yaml confirm.yaml
	cam compile $(MODEL) --wake "$(WAKE)" --intents kitchen.yaml -o $@
	cam compile $@ --add confirm --intents confirm.yaml -o $@
