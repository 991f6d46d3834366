/* The test puts the machine's memories before this. */
SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.* .srodata*) . = ALIGN(8); } > FLASH
    .data : { data_start = .; *(.data .data.* .sdata*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss .bss.* .sbss* COMMON) } > RAM AT > RAM
    data_image = LOADADDR(.data);
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame*) }
}
