; The AVR's main(): makes the call that the profiler has left in `mailbox`, again and again.
; It tells how far it is through GPIOR0. Compiled code keeps r1 at 0, and restores r16, r17 and Y.
#define GPIOR0 0x1E

    .comm mailbox, 8 ; A function and three arguments. The result replaces the first four bytes.

    .global main
main:
    ldi r28, lo8(mailbox)
    ldi r29, hi8(mailbox)
    ldi r16, 1
    ldi r17, 2
waiting:
    out GPIOR0, r16
    ldd r30, Y + 0
    ldd r31, Y + 1
    ldd r24, Y + 2
    ldd r25, Y + 3
    ldd r22, Y + 4
    ldd r23, Y + 5
    ldd r20, Y + 6
    ldd r21, Y + 7
    out GPIOR0, r17
    icall
    out GPIOR0, r1
    std Y + 0, r22
    std Y + 1, r23
    std Y + 2, r24
    std Y + 3, r25
    rjmp waiting
