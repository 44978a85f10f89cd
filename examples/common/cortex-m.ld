/* The build defines flash_bytes and ram_bytes. The upper half of the flash is the model's slot. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = flash_bytes / 2
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = ram_bytes
}

ENTRY(reset)
model_slot = flash_bytes / 2;
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .data : ALIGN(4) { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > RAM AT > RAM
    data_image = LOADADDR(.data);
    ASSERT(stack_top - bss_end >= 2048, "too little RAM is left for the stack")
}
