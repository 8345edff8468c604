/*
 * Holds the last seconds of sound and of the spindle's angle, and resamples the sound evenly in
 * time or in angle (computed order tracking). The sound is kept band-limited and at least three
 * times oversampled, whatever the input's rate, so that a cubic interpolates it well. Positions
 * count input frames from the first.
 */
#ifndef DAEMON_DETECT_SIGNAL_RESAMPLER_H
#define DAEMON_DETECT_SIGNAL_RESAMPLER_H

#include <stddef.h>

#include "acquisition/block.h"
#include "rcsa/base/error.h"
#include "rcsa/base/revolution.h"

#define RESAMPLER_SECONDS 3.0
#define RESAMPLER_REVOLUTIONS 1024
#define RESAMPLED_RATE_MIN 24000.0 /* Resampling below this rate, in Hz, would alias. */

struct resampler;

struct resampler *resampler_create(double sample_rate, struct error *err);

/* That one keeps the microphone, which is axis 0. This one keeps any axis of the blocks. */
struct resampler *resampler_create_for_axis(double sample_rate, size_t axis, struct error *err);
void resampler_destroy(struct resampler *resampler);

/* Returns the highest frequency that is kept. */
double resampler_top_hz(const struct resampler *resampler);

/* A gap, or a revolution that slipped, discards what came before it. */
void resampler_add_sound(struct resampler *resampler, const struct block *block);
void resampler_add_revolution(struct resampler *resampler, const struct revolution *revolution);

/* Returns the length of the sound since the last gap. */
double resampler_seconds(const struct resampler *resampler);

/* Writes the latest `seconds` of sound as `points` samples. */
void resample_by_time(const struct resampler *resampler, double seconds, float *out, size_t points);

/* This describes the latest whole revolutions. */
struct turns {
	double seconds; /* Their duration is 0 unless all are held, unbroken, with their sound. */
	double ramp;    /* The speed changed by this share a second, from the first to the last. */
	bool estimated; /* Some of them lacked a good pulse. */
};

struct turns resampler_turns(const struct resampler *resampler, size_t revolutions);

/* Writes the latest `revolutions` as `points` samples at even angles. */
void resample_by_angle(const struct resampler *resampler, size_t revolutions, float *out,
		       size_t points);

#endif
