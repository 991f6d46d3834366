ENTRY(Reset_Handler)

MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 512K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 96K
}

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        KEEP(*(.identity))
        *(.text .text.*)
        . = ALIGN(4);
    } > FLASH

    .rodata : {
        *(.rodata .rodata.*)
        . = ALIGN(4);
    } > FLASH

    /* First in RAM, so that an overflow faults instead of overwriting data. */
    .stack (NOLOAD) : {
        stack_limit = .;
        KEEP(*(.stack))
        stack_top = .;
    } > RAM

    .noinit (NOLOAD) : {
        *(.noinit)
    } > RAM

    .data : ALIGN(4) {
        data_start = .;
        *(.data .data.*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    image_start = ORIGIN(FLASH);
    image_end = data_image + SIZEOF(.data);

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM AT > RAM

    /DISCARD/ : {
        *(.ARM.exidx* .ARM.extab*)
    }
}
