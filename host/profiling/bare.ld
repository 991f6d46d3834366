/* Functions to be called by the profiler: no vector table and no start-up code.
 * The memories are larger than any chip's, so that a model that does not fit can be measured. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 128M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 64M
}

SECTIONS
{
    .text : { *(.text .text.*) } > FLASH
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } > FLASH
    .data : { *(.data .data.* .sdata .sdata.*) } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss .bss.* .sbss .sbss.* COMMON) } > RAM
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame*) }
}
