#include "model.h"
#include <stddef.h>
const char *const model_labels[MODEL_CLASS_COUNT] = { "narrow", "wide" };
static const float model_matrix[3][MODEL_INPUT_LENGTH] = {
    {
        6.750455e-11f, 7.671259e-08f, 2.593584e-05f, 0.0026133377f, 0.07857453f, 0.7055354f,
        1.8929291f, 1.5179085f, 0.36380613f, 0.026057145f, 0.0005574806f, 3.560162e-06f,
        6.779281e-09f, 3.8432838e-12f, 6.472392e-16f, 3.2275205e-20f,
    },
    {
        -9.2760766e-10f, -8.1564684e-07f, -0.00020845087f, -0.015187209f, -0.30289304f, -1.477387f,
        -0.8940186f, 1.6034496f, 0.92120486f, 0.10404297f, 0.0030535574f, 2.5025483e-05f,
        5.8991265e-08f, 4.0603545e-11f, 8.231809e-15f, 4.942706e-19f,
    },
    {
        5.717523e-09f, 4.302022e-06f, 0.00090514804f, 0.051016685f, 0.69860643f, 1.6478509f,
        -1.0291361f, 0.10159363f, 1.5159947f, 0.31113923f, 0.0132566495f, 0.00014360901f,
        4.2459772e-07f, 3.5441838e-10f, 8.511924e-14f, 5.9512303e-18f,
    },
};
static const float model_offsets[3] = {
    3.1294312f, 0.23913608f, 0.10037156f,
};
static const float model_centers[4][3] = {
    {-0.72054654f, -0.07118247f, -0.5647345f},
    {0.12270045f, 0.31003806f, -0.7325752f},
    {0.36210096f, 0.16505599f, 0.60794693f},
    {0.3086629f, 0.39625275f, 0.56442213f},
};
static const float model_weights[4][MODEL_SCORE_COUNT] = {
    {-0.8222877f},
    {-2.2305665f},
    {1.577323f},
    {1.4532436f},
};

int32_t model_predict(const float *input, float *scores)
{
    float z[3], sums[] = {-0.11046804f};
    if (!input) return MODEL_ERROR_NULL;
    for (int i = 0; i < MODEL_INPUT_LENGTH; i++) if (!(input[i] - input[i] == 0.0f)) {
        for (int s = 0; scores && s < MODEL_SCORE_COUNT; s++) scores[s] = 0.0f;
        return MODEL_ERROR_NOT_FINITE;
    }
    for (int f = 0; f < 3; f++) {
        z[f] = -model_offsets[f];
        for (int i = 0; i < MODEL_INPUT_LENGTH; i++) z[f] += model_matrix[f][i] * input[i];
    }
    for (int m = 0; m < 4; m++) {
        float t = 0.0f, k = 1.0f;
        for (int f = 0; f < 3; f++) t += (z[f] - model_centers[m][f]) * (z[f] - model_centers[m][f]);
        t *= 0.3f;
        if (!(t < 30.0f)) continue;
        for (int i = 9; i > 0; i--) k = 1.0f + k * (t - (float)(int)t) / (float)-i;
        for (int i = (int)t; i > 0; i--) k *= 0.36787944f;
        for (int s = 0; s < MODEL_SCORE_COUNT; s++) sums[s] += k * model_weights[m][s];
    }
    int32_t best = 0;
    for (int s = 0; s < MODEL_SCORE_COUNT; s++) {
        if (scores) scores[s] = sums[s];
        if (sums[s] > sums[best]) best = s;
    }
    return MODEL_SCORE_COUNT == 1 ? sums[0] > 0.0f : best;
}
