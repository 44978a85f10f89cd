# A Cortex-M4, on QEMU's model of Arm's MPS2 board.
#   cam firmware MODEL.cam firmware && make run CLIPS=clip.wav
CPU := cortex-m4
FLASH_BYTES ?= 4194304
RAM_BYTES ?= 4194304
BOARD := -machine mps2-an386 -nic user,restrict=on

include ../common/rules.mk
