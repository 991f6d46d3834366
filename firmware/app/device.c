#include "device.h"

#include "board.h"
#include "capture.h"
#include "frame.h"
#include "health.h"
#include "sampler.h"
#include "server.h"
#include "settings.h"
#include "standalone.h"
#include "uart.h"

/* The host finds this in firmware.elf and firmware.bin, to tell what they were built from. */
__attribute__((used)) static const struct {
    char mark[8];
    uint32_t fingerprint[2];
    uint32_t build_id;
} identity __attribute__((section(".identity"))) = {
    {'v', 'p', 's', 'v', 'm', '-', 'i', 'd'},
    {(uint32_t)MODEL_FINGERPRINT, (uint32_t)((uint64_t)MODEL_FINGERPRINT >> 32)},
    BUILD_ID,
};

/* A restart waits until its reply has left. */
static bool restart_is_due;
static uint32_t restart_cause;

void device_describe(hello_reply *hello)
{
    hello->build_id = identity.build_id;
    hello->clock_hz = board_clock_hz();
    hello->counts_cycles = board_start_cycle_counter();
    hello->last_reset = health_last_reset();
}

static outcome status(exchange *call)
{
    call->reply->status = (status_reply){
        .stack_used = health_stack_used(),
        .stack_size = STACK_BYTES,
        .damaged_frames = server_damaged_frames(),
        .bytes_lost = uart_bytes_lost(),
    };
    call->reply_length = sizeof(status_reply);
    return OUTCOME_DONE;
}

static outcome restart(const exchange *call)
{
    if (call->request_length != sizeof(uint32_t)) {
        return OUTCOME_MALFORMED;
    }
    restart_is_due = true;
    restart_cause = call->request->reset_cause;
    return OUTCOME_DONE;
}

outcome device_carry_out(uint8_t command, exchange *call)
{
    switch (command) {
    case COMMAND_STATUS:
        return status(call);
    case COMMAND_CAPTURE_START:
        return capture_start(call);
    case COMMAND_CAPTURE_READ:
        return capture_read(call);
    case COMMAND_RESTART:
        return restart(call);
    case COMMAND_CHECKSUM:
        call->reply->image_checksum = health_image_checksum();
        call->reply_length = sizeof(uint32_t);
        return OUTCOME_DONE;
    default:
        return OUTCOME_UNSUPPORTED;
    }
}

void device_attach(bool host_is_there)
{
    standalone_pause(host_is_there);
    capture_stop();
}

void device_send(uint8_t *message, uint32_t length)
{
    frame_write(message, length, uart_write);
    uart_send();
    if (restart_is_due) {
        restart_is_due = false;
        uart_drain();
        health_restart(restart_cause);
    }
}

void device_keep_alive(void)
{
    board_feed_watchdog();
}
