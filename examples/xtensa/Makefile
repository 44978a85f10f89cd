# Xtensa, on QEMU's simulator board. Debian's compiler is for the LX106, whose instructions are a
# subset of the ESP32's.
#   cam firmware MODEL.cam firmware && make run CLIPS=clip.wav
CROSS ?= xtensa-lx106-elf-
MACHINE_FLAGS := --specs=/usr/lib/xtensa-lx106-elf/picolibc.specs
STARTUP := reset.c simcall.c arithmetic.c
LINKER_SCRIPT := xtensa.ld
FLASH_START := 0x50000000
FLASH_BYTES ?= 4194304
RAM_BYTES ?= 327680
QEMU := qemu-system-xtensa
BOARD := -machine sim -cpu de212
COMMAND_LINE = -semihosting-config "arg=firmware,arg=$(ARGUMENTS)"

include ../common/rules.mk
