/* Steps simavr one instruction at a time. cffi reads this file too, so it holds declarations only.
 *
 * simavr's structures differ between releases, and its headers are seldom installed. So only its
 * functions are used: Python loads the library, and hands over their addresses. */

struct avr {
    void *chip;
    int (*run)(void *);
    uint8_t (*core_watch_read)(void *, uint16_t);
    void (*core_watch_write)(void *, uint16_t, uint8_t);
    void (*cycle_timer_register)(void *, uint64_t, void *, void *);
    uint64_t (*cycle_timer_status)(void *, void *, void *);
    void (*global_logger_set)(void *);

    uint64_t instructions;
    uint16_t stack_limit;
    uint16_t lowest_stack; /* The lowest address that has been pushed to. */
};

enum avr_stop { AVR_REACHED, AVR_CRASHED, AVR_STACK_OVERFLOW, AVR_DEADLINE };

/* Keep simavr from printing. */
void avr_silence(const struct avr *avr);

void avr_start_clock(const struct avr *avr);
uint64_t avr_cycles(const struct avr *avr);

/* Run at most `most` instructions, until the byte at `address` holds `value`, if it can. */
enum avr_stop avr_run_until(struct avr *avr, uint16_t address, int value, uint64_t most);

void avr_read(const struct avr *avr, uint16_t address, uint8_t *bytes, size_t size);
void avr_write(const struct avr *avr, uint16_t address, const uint8_t *bytes, size_t size);
