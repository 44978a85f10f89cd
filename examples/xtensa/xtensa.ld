/* The build defines flash_bytes and ram_bytes. The board's ROM stands in for flash, and the
 * upper half of that is the model's slot. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x50000000, LENGTH = flash_bytes / 2
    RAM (rw)   : ORIGIN = 0x60000000, LENGTH = ram_bytes
}

ENTRY(reset)
model_slot = ORIGIN(FLASH) + flash_bytes / 2;
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS {
    /* An instruction can load only the literals that lie before it. */
    .text : { KEEP(*(.vectors)) *(.literal .text .literal.* .text.*) *(.rodata*) } > FLASH
    .data : ALIGN(4) { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > RAM AT > RAM
    data_image = LOADADDR(.data);
    ASSERT(stack_top - bss_end >= 2048, "too little RAM is left for the stack")
}
