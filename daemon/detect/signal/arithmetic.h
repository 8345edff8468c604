/* Cheap forms of what the detector computes some hundred thousand times a second. */
#ifndef DAEMON_DETECT_SIGNAL_ARITHMETIC_H
#define DAEMON_DETECT_SIGNAL_ARITHMETIC_H

#include <stdint.h>
#include <string.h>

/* Rounds as rint() does, for a size under 2^51, but needs no call into the library. */
static inline double nearest_whole(double x)
{
	return (x + 0x1.8p52) - 0x1.8p52;
}

/* Returns the logarithm to base 2, within 0.001. It is about -127 for 0, and `x` is not negative.
 */
static inline float octaves(double x)
{
	float value = (float)x, t;
	uint32_t bits, fraction;

	memcpy(&bits, &value, sizeof(bits));
	fraction = (bits & 0x007fffff) | 0x3f800000;
	memcpy(&t, &fraction, sizeof(t));
	t -= 1;
	return (float)((int)(bits >> 23 & 0xff) - 127) +
	       t * (1.4229F + t * (-0.5821F + t * 0.1592F));
}

static inline float nepers(double ratio)
{
	return 0.693147F * octaves(ratio);
}

/* Returns a ratio of powers in dB, kept between `low` and `high`. */
static inline float decibels(double ratio, float low, float high)
{
	float value = 3.0103F * octaves(ratio);

	return value < low ? low : value > high ? high : value;
}

/* These take no care over NaN, unlike fmin() and fmax(), and so compile to one instruction. */
static inline double lesser(double a, double b)
{
	return a < b ? a : b;
}

static inline double greater(double a, double b)
{
	return a > b ? a : b;
}

#endif
