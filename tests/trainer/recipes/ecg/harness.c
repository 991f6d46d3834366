/* Runs the samples on standard input through two ECG streams of the model `m`. One starts from
 * zeros. The other starts from rubbish, and as if it had already run for nearly 2^32 ticks. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "m.h"

int main(void)
{
    static m_stream young, old;
    const uint64_t ticks = (UINT64_C(1) << 32) - 1024;
    const uint64_t period = (256 * M_STREAM_RATE + 60) / 120;
    m_input_t sample;
    m_event first, second;
    unsigned beyond = 0;

    memset(&old, 0xA5, sizeof old);
    m_stream_init(NULL);
    m_stream_init(&young);
    m_stream_init(&old);
    old.trace.ticks = ticks;
    while (fread(&sample, sizeof sample, 1, stdin) == 1) {
        assert(m_stream_push(NULL, &sample, &first) == M_ERROR_NULL);
        assert(m_stream_push(&old, NULL, &first) == M_ERROR_NULL);
        assert(m_stream_push(&old, &sample, NULL) == M_ERROR_NULL);
        const int32_t status = m_stream_push(&young, &sample, &first);
        assert(m_stream_push(&old, &sample, &second) == status);
        if (status == 1) {
            assert(second.sample == first.sample + ticks * period / 256);
            assert(second.label == first.label);
            assert(memcmp(first.scores, second.scores, sizeof first.scores) == 0);
            beyond += second.sample > UINT32_MAX;
        }
    }
    printf("%u\n", beyond);
    return 0;
}
