# FIRMWARE  a folder that `cam firmware` wrote
# CLIPS     for `make run`: WAV files, without spaces in their paths
# MODEL     for `make run`: another blob, put into the flash slot with no rebuild
FIRMWARE ?= firmware
BUILD ?= build

COMMON := ../common
CC := arm-none-eabi-gcc
CFLAGS ?= -O2 -g
FLAGS := -mcpu=$(CPU) -mthumb -std=c99 -Wall -Wextra -Wpedantic $(CFLAGS)

SOURCES := $(wildcard $(FIRMWARE)/*.c $(COMMON)/*.c)
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(notdir $(SOURCES)))
vpath %.c $(FIRMWARE) $(COMMON)

ifeq ($(wildcard $(FIRMWARE)/cam.h),)
$(error first run: cam firmware MODEL.cam $(FIRMWARE))
endif

$(BUILD)/firmware.elf: $(OBJECTS) $(COMMON)/cortex-m.ld
	$(CC) $(FLAGS) -nostartfiles -Wl,--gc-sections,-z,noexecstack -o $@ $(OBJECTS) \
	    -Wl,--defsym=flash_bytes=$(FLASH_BYTES),--defsym=ram_bytes=$(RAM_BYTES) \
	    -T $(COMMON)/cortex-m.ld

$(BUILD)/%.o: %.c | $(BUILD)
	$(CC) $(FLAGS) -ffunction-sections -fdata-sections -MMD -I$(FIRMWARE) -c -o $@ $<

$(BUILD):
	mkdir -p $@

SLOT = -device loader,file=$(MODEL),force-raw=on,addr=$$(($(FLASH_BYTES) / 2))

.PHONY: run
run: $(BUILD)/firmware.elf
	@qemu-system-arm $(BOARD) -display none -chardev stdio,id=host \
	    -semihosting-config enable=on,chardev=host -kernel $< -append "$(strip $(CLIPS))" \
	    $(if $(MODEL),$(SLOT))

-include $(OBJECTS:.o=.d)
