/* What Unicorn lacks of a running Cortex-M: time, sleep and interrupts, all of one priority.
 * cffi reads this file too, so it holds declarations only. */

struct core {
    struct meter *meter;
    uint8_t *ram;
    uint32_t ram_start;
    uint32_t ram_size;
    const uint32_t *vectors;

    double clock_hz;
    double epoch; /* The time in seconds at which the meter showed `epoch_cycles`. */
    uint64_t epoch_cycles;

    uint32_t pc;
    bool asleep;
    int error;       /* Unicorn's, from the last run. */
    uint32_t active; /* The exception being handled, or 0. */
    bool tick_pending;
    uint64_t irq_lines; /* One bit for each of the first 64 interrupts. */
    uint64_t irq_pending;
    uint64_t irq_enabled;
};

double core_seconds(const struct core *core);

/* Wake up for a pending interrupt, and take it unless it is masked. */
void core_serve_interrupts(struct core *core, uint64_t other_lines);

/* Run or sleep until that time in seconds, or less. Returns false if the processor faulted. */
bool core_run(struct core *core, double until);

/* Stack the registers and go to a handler. If the stack has no room, set the meter's `stop`. */
void core_enter(struct core *core, uint32_t exception);
