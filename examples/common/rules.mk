# Builds main.c for bare metal, and runs it under QEMU. Settings:
#
# FIRMWARE  a folder that `cam firmware` wrote, without --name or --for
# CLIPS     for `make run`: WAV files, without spaces in their paths
# LISTEN    for `make run`: 1 takes each clip as an open microphone, which a wake phrase needs
# MODEL     for `make run`: another blob, put into the flash slot with no rebuild
FIRMWARE ?= firmware
BUILD ?= build
CFLAGS ?= -O2 -g

COMMON := ../common

# A processor's Makefile sets BOARD, FLASH_BYTES and RAM_BYTES. These are a Cortex-M's, given its CPU.
CROSS ?= arm-none-eabi-
MACHINE_FLAGS ?= -mcpu=$(CPU) -mthumb
STARTUP ?= $(COMMON)/startup.c
LINKER_SCRIPT ?= $(COMMON)/cortex-m.ld
FLASH_START ?= 0
QEMU ?= qemu-system-arm
COMMAND_LINE ?= -append "$(ARGUMENTS)"

CC := $(CROSS)gcc
FLAGS := $(MACHINE_FLAGS) -std=c99 -Wall -Wextra -Wpedantic $(CFLAGS)

SOURCES := $(wildcard $(FIRMWARE)/*.c) $(COMMON)/main.c $(COMMON)/host.c $(STARTUP)
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(notdir $(SOURCES)))
vpath %.c $(FIRMWARE) $(COMMON)

ifeq ($(wildcard $(FIRMWARE)/cam_model.h),)
$(error first run: cam firmware MODEL.cam $(FIRMWARE))
endif

$(BUILD)/firmware.elf: $(OBJECTS) $(LINKER_SCRIPT)
	$(CC) $(FLAGS) -nostartfiles -Wl,--gc-sections,-z,noexecstack -o $@ $(OBJECTS) \
	    -Wl,--defsym=flash_bytes=$(FLASH_BYTES),--defsym=ram_bytes=$(RAM_BYTES) \
	    -T $(LINKER_SCRIPT)

$(BUILD)/%.o: %.c | $(BUILD)
	$(CC) $(FLAGS) -ffunction-sections -fdata-sections -MMD -I$(FIRMWARE) -I$(COMMON) -c -o $@ $<

$(BUILD):
	mkdir -p $@

ARGUMENTS = $(strip $(if $(filter 1,$(LISTEN)),--listen) $(CLIPS))
SLOT = -device loader,file=$(MODEL),force-raw=on,addr=$$(($(FLASH_START) + $(FLASH_BYTES) / 2))

.PHONY: run
run: $(BUILD)/firmware.elf
	@$(QEMU) $(BOARD) -display none -chardev stdio,id=host \
	    -semihosting-config enable=on,chardev=host -kernel $< \
	    $(COMMAND_LINE) $(if $(MODEL),$(SLOT))

-include $(OBJECTS:.o=.d)
