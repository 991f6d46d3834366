/* Functions to be called by the profiler: no vector table and no start-up code.
 * Flash is larger than the chip's, so that a model that does not fit can still be measured. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 128M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 96K
}

SECTIONS
{
    .text : { *(.text .text.*) } > FLASH
    .rodata : { *(.rodata .rodata.*) } > FLASH
    .data : { *(.data .data.*) } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss .bss.* COMMON) } > RAM
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
