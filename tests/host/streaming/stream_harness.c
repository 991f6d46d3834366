/* Runs the samples on standard input through two streams of the model `m`. One starts from zeros,
 * and the other from rubbish and as if it had already run for nearly 2^32 samples. */
#include <stdio.h>
#include <string.h>

#include "m.h"

#define CHECK(condition)                                                                           \
    if (!(condition)) {                                                                            \
        fputs(#condition, stderr);                                                                 \
        return 1;                                                                                  \
    }

static const uint32_t settled = 1000, skipped = UINT32_MAX - 2047;

int main(void)
{
    static m_stream young, old;
    m_input_t sample[M_STREAM_CHANNELS];
    m_event first, second;
    unsigned beyond = 0;

    memset(&old, 0xA5, sizeof old);
    m_stream_init(NULL);
    m_stream_init(&young);
    m_stream_init(&old);
    for (uint32_t n = 0; fread(sample, sizeof sample, 1, stdin) == 1; n++) {
        if (n == settled) {
            old.count += skipped;
#ifdef M_STREAM_RING
            old.position += skipped;
#endif
        }
        CHECK(m_stream_push(NULL, sample, &first) == M_ERROR_NULL)
        CHECK(m_stream_push(&old, NULL, &first) == M_ERROR_NULL)
        CHECK(m_stream_push(&old, sample, NULL) == M_ERROR_NULL)
        const int32_t status = m_stream_push(&young, sample, &first);
        CHECK(status == 0 || status == 1)
        CHECK(m_stream_push(&old, sample, &second) == status)
        if (status == 1) {
            CHECK(second.sample == first.sample + (n < settled ? 0 : skipped))
            CHECK(second.label == first.label)
            CHECK(memcmp(first.scores, second.scores, sizeof first.scores) == 0)
            beyond += second.sample > UINT32_MAX;
        }
    }
    printf("%u\n", beyond);
    return 0;
}
