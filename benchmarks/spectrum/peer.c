/* The features of one window as a user of CMSIS-DSP would write them, in floating point. */
#include <math.h>

#include "dsp/basic_math_functions.h"
#include "dsp/complex_math_functions.h"
#include "dsp/statistics_functions.h"
#include "dsp/transform_functions.h"

#define BANDS 32
#define WIDTH (LENGTH / 2 / BANDS)

static arm_rfft_fast_instance_f32 transform;

void peer_start(void)
{
    INITIALISE(&transform);
}

void peer_describe(const float *window, const float *taper, float *features)
{
    float work[LENGTH], bins[LENGTH];
    for (int channel = 0; channel < CHANNELS; channel++, window += LENGTH) {
        arm_mean_f32(window, LENGTH, &features[0]);
        arm_max_no_idx_f32(window, LENGTH, &features[1]);
        arm_min_no_idx_f32(window, LENGTH, &features[2]);
        arm_offset_f32(window, -features[0], work, LENGTH);
        arm_power_f32(work, LENGTH, &features[3]);
        features += 4;

        arm_mult_f32(work, taper, work, LENGTH);
        arm_rfft_fast_f32(&transform, work, bins, 0);
        arm_cmplx_mag_squared_f32(bins, work, LENGTH / 2);
        for (int band = 0; band < BANDS; band++) {
            float power = 1e-12f;
            for (int bin = band * WIDTH; bin < (band + 1) * WIDTH; bin++) {
                power += work[bin];
            }
            *features++ = logf(power);
        }
    }
}
