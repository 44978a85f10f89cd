# A Cortex-M0, on QEMU's model of the BBC micro:bit. A larger model can be given more memory.
#   cam firmware MODEL.cam firmware && make run CLIPS=clip.wav
CPU := cortex-m0
FLASH_BYTES ?= 262144
RAM_BYTES ?= 16384
BOARD := -machine microbit -global nrf51-soc.flash-size=$(FLASH_BYTES) \
    -global nrf51-soc.sram-size=$(RAM_BYTES)

include ../common/rules.mk
