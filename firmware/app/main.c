#include "board.h"
#include "health.h"
#include "server.h"
#include "settings.h"
#include "standalone.h"
#include "uart.h"

int main(void)
{
    health_init();
    board_init();
    uart_init(BAUD_RATE);

    for (;;) {
        uint8_t byte;
        while (uart_read(&byte)) {
            server_feed(byte);
        }
        standalone_run();
        board_feed_watchdog();
        board_sleep();
    }
}
