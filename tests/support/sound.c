#include "tests/support/sound.h"

#include <math.h>
#include <string.h>

#include "acquisition/audio/recording.h"
#include "rcsa/base/units.h"
#include "tests/support/must.h"

#define LOBES 6          /* of the sinc on each side */
#define KERNEL_STEPS 512 /* in each lobe */

static struct random_cut *sound_create(size_t frames)
{
	struct random_cut *sound = must_have(calloc(1, sizeof(*sound)), NULL);

	sound->mic = must_have(calloc(frames + 1, sizeof(float)), NULL);
	sound->tach = must_have(calloc(frames + 1, sizeof(float)), NULL);
	return sound;
}

struct random_cut *sound_read(const char *path, int tach_channel)
{
	struct error err;
	struct recording *recording = recording_open(path, 1, tach_channel, &err);
	struct random_cut *sound;
	struct block block;
	size_t room;

	if (!recording) {
		fprintf(stderr, "%s\n", err.text);
		return NULL;
	}
	room = (size_t)((recording_seconds(recording) + 1) * recording_sample_rate(recording));
	sound = sound_create(room);
	while (recording_read(recording, &block, NULL) > 0 &&
	       sound->frames + block.frames <= room) {
		memcpy(sound->mic + sound->frames, block.mic, block.frames * sizeof(float));
		if (tach_channel)
			memcpy(sound->tach + sound->frames, block.tach,
			       block.frames * sizeof(float));
		sound->frames += block.frames;
	}
	sound->truth = (struct cut_truth){
		.unstable_from_s = INFINITY,
		.half_size_s = INFINITY,
		.steady_to_s = INFINITY,
		.pulses_per_rev = 1,
		.sample_rate = recording_sample_rate(recording),
		.seconds = (double)sound->frames / recording_sample_rate(recording),
	};
	recording_close(recording);
	return sound;
}

/* By Lanczos's kernel, widened so that it is also the low-pass when the rate falls. */
static void resample(const struct random_cut *from, double first, double step,
		     struct random_cut *to)
{
	double kernel[LOBES * KERNEL_STEPS + 2] = { 1 }, width = fmax(step, 1);

	for (int i = 1; i < LOBES * KERNEL_STEPS; i++) {
		double x = PI * i / KERNEL_STEPS;

		kernel[i] = LOBES * sin(x) * sin(x / LOBES) / square(x);
	}
	for (size_t i = 0; i < to->frames; i++) {
		double centre = first + (double)i * step, mic = 0, tach = 0;
		double last = fmin(centre + LOBES * width, (double)from->frames - 1);

		for (size_t j = (size_t)ceil(fmax(centre - LOBES * width, 0)); (double)j <= last;
		     j++) {
			double weight =
				kernel[lrint(fabs((double)j - centre) * (KERNEL_STEPS / width))];

			mic += weight * from->mic[j];
			tach += weight * from->tach[j];
		}
		to->mic[i] = (float)(mic / width);
		to->tach[i] = (float)(tach / width);
	}
}

struct random_cut *sound_edit(const struct random_cut *sound, double from_s, double to_s,
			      double gain, double sample_rate)
{
	double step = sound->truth.sample_rate / sample_rate;
	size_t first = (size_t)(from_s * sound->truth.sample_rate);
	size_t frames = (size_t)((fmin(to_s, sound->truth.seconds) - from_s) * sample_rate);
	struct random_cut *edited = sound_create(frames);

	edited->frames = frames;
	if (step == 1) {
		memcpy(edited->mic, sound->mic + first, frames * sizeof(float));
		memcpy(edited->tach, sound->tach + first, frames * sizeof(float));
	} else {
		resample(sound, (double)first, step, edited);
	}
	for (size_t i = 0; i < frames; i++)
		edited->mic[i] *= (float)gain;
	edited->first_rpm = sound->first_rpm;
	edited->ramp_from_s = sound->ramp_from_s - from_s;
	edited->truth = sound->truth;
	edited->truth.sample_rate = sample_rate;
	edited->truth.seconds = (double)frames / sample_rate;
	edited->truth.unstable_from_s -= from_s;
	edited->truth.steady_to_s -= from_s;
	edited->truth.half_size_s = fmax(sound->truth.half_size_s - from_s, 0);
	return edited;
}

double sound_rms(const struct random_cut *sound)
{
	double sum = 0;

	for (size_t i = 0; i < sound->frames; i++)
		sum += square(sound->mic[i]);
	return sqrt(sum / (double)sound->frames);
}
