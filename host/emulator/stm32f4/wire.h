/* The bytes of USART2 in time, with the status and data registers that every byte passes through.
 * usart.py holds the configuration. cffi reads this file too, so it holds declarations only. */

struct wire {
    uint32_t status;
    uint32_t control;
    bool status_was_read;
    bool receiver_miswired;
    bool transmitter_miswired;

    const uint8_t *incoming; /* From the host, still to arrive. */
    size_t incoming_count;
    double incoming_byte_seconds;
    double arrival; /* Of the next byte; infinite while none is on its way. */
    uint8_t received;
    uint64_t overruns;

    uint8_t holding;
    uint8_t shifting;
    double outgoing_byte_seconds;
    double departure; /* When `shifting` will have left; infinite while idle. */
    uint8_t outgoing[4096];
    size_t outgoing_count;
};

/* Empty the registers. Bytes on their way from the host keep coming. */
void wire_reset(struct wire *wire);

/* Move the bytes that are due. Returns false if one has reached a miswired receiver. */
bool wire_advance(struct wire *wire, double now);

bool wire_interrupts(const struct wire *wire);
uint32_t wire_read_status(struct wire *wire);
uint32_t wire_read_data(struct wire *wire);

/* Returns false, and does nothing, if the transmitter is miswired or has no room. */
bool wire_write_data(struct wire *wire, uint8_t byte, double now);
