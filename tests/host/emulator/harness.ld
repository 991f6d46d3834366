ENTRY(start)

SECTIONS
{
    .text 0x08000000 : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) }
    .bss 0x20001000 (NOLOAD) : { *(.bss .bss.*) }
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
