#include <stddef.h>
#include <stdint.h>

#include "stepping.h"

#define SPL         0x5Du
#define SPH         0x5Eu
#define CPU_RUNNING 2
#define FAR_AHEAD   (UINT64_C(1) << 62)

static void say_nothing(void)
{
}

void avr_silence(const struct avr *avr)
{
    avr->global_logger_set((void *)say_nothing);
}

/* No function returns the cycle count, but one tells how far off a timer is. This never fires. */
void avr_start_clock(const struct avr *avr)
{
    avr->cycle_timer_register(avr->chip, FAR_AHEAD, (void *)say_nothing, NULL);
}

uint64_t avr_cycles(const struct avr *avr)
{
    return FAR_AHEAD + 1 - avr->cycle_timer_status(avr->chip, (void *)say_nothing, NULL);
}

enum avr_stop avr_run_until(struct avr *avr, uint16_t address, int value, uint64_t most)
{
    uint8_t low = avr->core_watch_read(avr->chip, SPL);
    while (avr->core_watch_read(avr->chip, address) != value) {
        if (!most--)
            return AVR_DEADLINE;
        if (avr->run(avr->chip) != CPU_RUNNING)
            return AVR_CRASHED;
        avr->instructions++;

        /* Compilers set the high byte first, so the pointer is whole when its low byte moves. */
        const uint8_t before = low;
        if ((low = avr->core_watch_read(avr->chip, SPL)) == before)
            continue;
        const uint16_t used = (uint16_t)((avr->core_watch_read(avr->chip, SPH) << 8 | low) + 1);
        if (used < avr->lowest_stack)
            avr->lowest_stack = used;
        if (used < avr->stack_limit)
            return AVR_STACK_OVERFLOW;
    }
    return AVR_REACHED;
}

void avr_read(const struct avr *avr, uint16_t address, uint8_t *bytes, size_t size)
{
    while (size--)
        *bytes++ = avr->core_watch_read(avr->chip, address++);
}

void avr_write(const struct avr *avr, uint16_t address, const uint8_t *bytes, size_t size)
{
    while (size--)
        avr->core_watch_write(avr->chip, address++, *bytes++);
}
