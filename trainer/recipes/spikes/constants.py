"""The constants of the recipe `spikes`. Stored models depend on every one of them."""

from vpsvm.trainer.recipes.constants import Constants, constant


class Trigger(Constants):
    """Finding peaks: a Hampel filter's residual, against a smallest-of (SO-CFAR) noise floor."""

    FAULT_WIDTH = constant(
        3,
        "samples in the widest fault, so a median over as many either side ignores it, and the "
        "noise floor leaves them out",
    )
    DISTANCE = constant(5, "samples either side that a peak must top; this limits the event rate")
    NOISE_BLOCKS = constant(2, "either side of a peak, so that an impact nearby leaves one calm")


class Ringing(Constants):
    """Linear prediction on the flanks of a peak."""

    GUARD = constant(4, "samples either side of a peak that a fault may touch: the fit skips them")
    FLANK = constant(16, "steps beyond the guard that are fitted; few, as ringing soon decays")
    NEAR = constant(4, "first steps of a flank, measured apart: a brief knock shows only there")
    ORDER = constant(3, "of the predictor: two terms for a damped wave, and one for slow motion")


class Knee(Constants):
    """A ratio r to the peak's height is given as r / (r + knee), most sensitive round the knee."""

    SCALOGRAM = constant(0.5, "parts a peak's own response from the calm round it")
    ROUGHNESS = constant(0.25, "a flank with steps of this size rings")
    PEAK_RESIDUAL = constant(0.5, "halfway from a peak that is predicted to one that is not")
    FLANK_RESIDUAL = constant(0.1, "low, since the predictor was fitted on these very steps")
    ONSET_RESIDUAL = constant(0.3, "below the peak's, since the better predictor counts")
    NOISE_FLOOR = constant(0.1, "the trigger passes floors of up to 0.29 only")
    DEVIATION = constant(1.0, "parts peaks above the motion round them from those within it")


class Ridge(Constants):
    """Regularises the predictor's normal equations."""

    SHARE = constant(5e-4, "of the flank's energy plus 1; it keeps every pivot positive")


class FloatingPoint(Constants):
    """The limits of the f32 stream and of Python."""

    LARGEST_SAMPLE = constant(1e30, "leaves room for any sum over a window")
    LARGEST_RATIO = constant(1e4, "to the peak's height; leaves room for sums of squares")


class FixedPoint(Constants):
    """The number formats of the q15 stream. Qn has n fractional bits."""

    LEVEL_BITS = constant(4, "a level is a count in Q4, so that means of faint signals keep detail")
    RATIO_BITS = constant(14, "a ratio to the peak's height is in Q14, as the classifier's input")
    FACTOR_BITS = constant(20, "a factor is in Q20, fine enough for the ridge")
    TAP_BITS = constant(15, "a tap of a wavelet is below 1, so Q15 fills an int16_t")
    RECIPROCAL_BITS = constant(30, "1 / counts is in Q30, the most that an int32_t holds")
    RESPONSE_BITS = constant(8, "a wavelet's response is cut to Q8 counts before its magnitude")
    WHOLE_BITS = constant(10, "ratios and factors saturate at 2^10, which bounds all later sums")
    RESIDUAL_BITS = constant(12, "residuals saturate at 2^12, so a flank's sum fits an int32_t")
