/*
 * The last seconds of sound and of the spindle's angle, played back evenly in time or in angle.
 * The sound is kept band-limited and at least three times oversampled, whatever the input's rate,
 * so that a cubic interpolates it well. Positions count input frames from the first.
 */
#ifndef DAEMON_DETECT_SIGNAL_RESAMPLER_H
#define DAEMON_DETECT_SIGNAL_RESAMPLER_H

#include <stddef.h>

#include "acquisition/block.h"
#include "acquisition/tach/revolution.h"
#include "rcsa/base/error.h"

#define RESAMPLER_SECONDS 3.0
#define RESAMPLER_REVOLUTIONS 1024
#define RESAMPLED_RATE_MIN 24000.0 /* Hz; playing back any slower aliases */

struct resampler;

struct resampler *resampler_create(double sample_rate, struct error *err);
void resampler_destroy(struct resampler *resampler);

/* The highest frequency that is kept. */
double resampler_top_hz(const struct resampler *resampler);

/* A gap, or a revolution that slipped, puts what came before it out of reach. */
void resampler_add_sound(struct resampler *resampler, const struct block *block);
void resampler_add_revolution(struct resampler *resampler, const struct revolution *revolution);

/* How much unbroken sound there is. */
double resampler_seconds(const struct resampler *resampler);

/* The latest `seconds` of it as `points` samples. */
void resample_by_time(const struct resampler *resampler, double seconds, float *out, size_t points);

/* The latest whole revolutions. */
struct turns {
	double seconds; /* that they took; 0 unless all are at hand, unbroken, with their sound */
	double ramp; /* change of speed from the first to the last, over the speed, each second */
	bool estimated; /* some lacked a good pulse */
};

struct turns resampler_turns(const struct resampler *resampler, size_t revolutions);

/* Those revolutions as `points` samples at even angles. */
void resample_by_angle(const struct resampler *resampler, size_t revolutions, float *out,
		       size_t points);

#endif
