/* The chip's inner loop: a Cortex-M, the bytes of USART2, and the way to every other register.
 * cffi reads this file too, so it holds declarations only. */

enum pause {
    PAUSE_TIME,     /* `alarm` has come. */
    PAUSE_OUTPUT,   /* The wire holds as many bytes as were wanted. */
    PAUSE_MISWIRED, /* A byte reached a receiver that cannot have read it. */
    PAUSE_STOPPED,  /* See the meter's `stop`. */
    PAUSE_FAULT     /* See the core's `error` and the meter's `raised`. */
};

struct soc {
    struct core *core;
    struct wire wire;
    double alarm;

    /* Python serves every register but the wire's two, and those too while its clock is off. */
    uint32_t (*read)(uint32_t address, uint32_t size);
    void (*write)(uint32_t address, uint32_t size, uint32_t value);
    bool wire_clocked;
};

/* Map the peripherals and the system registers. Returns Unicorn's error code. */
int soc_attach(struct soc *soc);

/* Run and sleep until `alarm`, until the wire holds `wanted` bytes, or until Python is needed. */
enum pause soc_run(struct soc *soc, size_t wanted);
