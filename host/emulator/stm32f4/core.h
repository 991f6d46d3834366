/* What Unicorn lacks of a running chip: time, sleep and interrupts, all of one priority.
 * cffi reads this file too, so it holds declarations only. */

enum pause {
    PAUSE_TIME,     /* `alarm` has come. */
    PAUSE_OUTPUT,   /* The wire holds as many bytes as were wanted. */
    PAUSE_MISWIRED, /* A byte reached a receiver that cannot have read it. */
    PAUSE_STOPPED,  /* See the meter's `stop`. */
    PAUSE_FAULT     /* See `error` and the meter's `raised`. */
};

struct core {
    struct meter *meter;
    struct wire wire;
    uint8_t *ram;
    uint32_t ram_start;
    uint32_t ram_size;
    const uint32_t *vectors;

    /* Python serves every register but the wire's two, and those too while `wire_clocked` is off.
     */
    uint32_t (*read)(uint32_t address, uint32_t size);
    void (*write)(uint32_t address, uint32_t size, uint32_t value);
    bool wire_clocked;

    double clock_hz;
    double epoch; /* The time in seconds at which the meter showed `epoch_cycles`. */
    uint64_t epoch_cycles;
    double alarm;

    uint32_t pc;
    bool asleep;
    int error;       /* Unicorn's, from the last run. */
    uint32_t active; /* The exception being handled, or 0. */
    bool tick_pending;
    uint64_t irq_lines; /* One bit for each of the first 64 interrupts. */
    uint64_t irq_pending;
    uint64_t irq_enabled;
};

/* Map the peripherals and the system registers. Returns Unicorn's error code. */
int core_attach(struct core *core);

double core_seconds(const struct core *core);

/* Run and sleep until `alarm`, until the wire holds `wanted` bytes, or until Python is needed. */
enum pause core_run(struct core *core, size_t wanted);

/* Stack the registers and go to a handler. If the stack has no room, set the meter's `stop`. */
void core_enter(struct core *core, uint32_t exception);
