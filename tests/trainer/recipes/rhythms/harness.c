/* Runs the samples on standard input through two ECG streams of the model `m`, of which one asks
 * for rhythms, and prints its changes. */
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>

#include "m.h"

int main(void)
{
    static m_stream plain, asking;
    m_input_t sample;
    m_event beat, event;

    m_stream_init(&plain);
    m_stream_init(&asking);
    m_stream_report_rhythms(NULL);
    m_stream_report_rhythms(&asking);
    while (fread(&sample, sizeof sample, 1, stdin) == 1) {
        const int32_t status = m_stream_push(&plain, &sample, &beat);
        const int32_t asked = m_stream_push(&asking, &sample, &event);
        if (status == 1) {
            assert(beat.label >= M_UNREADABLE && !m_rhythm_name(beat.label));
            assert(asked == 1 && event.label == beat.label && event.sample == beat.sample);
        } else if (asked == 1) {
            printf("%" PRIu64 " %s\n", event.sample, m_rhythm_name(event.label));
        }
    }
    return 0;
}
