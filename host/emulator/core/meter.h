/* Counts and checks every block that Unicorn runs. A Python hook would be 50 times slower.
 * cffi reads this file too, so it holds declarations only. */

enum stop_reason {
    STOP_NONE,
    STOP_DEADLINE,
    STOP_OUTSIDE_FLASH,
    STOP_STACK_OVERFLOW,
    STOP_FPU_OFF,
    STOP_UNALIGNED,
    STOP_FAILED /* A callback raised an exception. */
};

struct block {
    uint32_t address;
    uint32_t size;
    uint32_t instructions;
    uint32_t cycles;
    uint32_t fall_through; /* Where it goes on unless it takes a branch; 0 if it always does. */
    uint32_t stack_depth;
    uint32_t aligned_registers; /* A bit for each of r0 to r14. */
    bool moves_stack;
    bool uses_fpu;
    bool changes_masks; /* It may let a pending interrupt in. */
    bool spins;         /* It only branches to itself. */
    uint64_t runs;
    uint64_t branches;
    struct block *variant; /* Another length at the same address. */
};

/* Python has loaded Unicorn already, and hands over its entry points. */
struct unicorn {
    void *engine;
    int (*emu_start)(void *, uint64_t, uint64_t, uint64_t, size_t);
    int (*emu_stop)(void *);
    int (*reg_read)(void *, int, void *);
    int (*reg_write)(void *, int, const void *);
    int (*hook_add)(void *, size_t *, int, void *, void *, uint64_t, uint64_t, ...);
    int (*mmio_map)(void *, uint64_t, uint64_t, void *, void *, void *, void *);
};

struct meter {
    struct unicorn unicorn;
    int pc_id; /* Unicorn's numbers for the program counter and the stack pointer. */
    int sp_id;
    bool thumb;
    struct block *(*price)(uint32_t address, uint32_t size);
    struct block **blocks; /* One entry for each halfword of flash. */
    uint32_t flash_start;
    uint32_t flash_size;
    uint32_t branch_cycles;

    uint64_t instructions;
    uint64_t cycles;
    uint64_t deadline; /* No block starts once `cycles` has reached it. */
    uint32_t stack_limit;
    uint32_t lowest_stack;
    bool fpu_enabled;
    bool stop_on_unmask;

    struct block *running; /* Entered, and not yet charged. */
    bool stack_moved;
    enum stop_reason stop;
    uint32_t raised; /* QEMU's number for an exception that the processor raised, or 0. */
};

/* Hook the meter into its engine. Returns Unicorn's error code. */
int meter_attach(struct meter *meter);

/* Run from `address` until a stop, a sleep or a fault. Returns Unicorn's error code. */
int meter_run(struct meter *meter, uint32_t address);

/* Note how deep the stack is. Returns false, and sets `stop`, if it is below the limit. */
bool meter_reach_stack(struct meter *meter, uint32_t stack_pointer);

uint32_t meter_register(const struct meter *meter, int id);
void meter_set_register(const struct meter *meter, int id, uint32_t value);
