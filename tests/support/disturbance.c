/* Every kind is a run of bursts, each of which is some tones, or noise, or a voice. */
#include "tests/support/disturbance.h"

#include <complex.h>
#include <stdbool.h>

#include "rcsa/time_domain/signal.h"
#include "tests/support/must.h"

#define TONES_MAX 12
#define FORMANTS 3
#define TOP_SHARE 0.45     /* of the sample rate; nothing is made above it */
#define RETUNE_SAMPLES 128 /* between updates of a drifting pitch */

/* A phasor: a steady tone, a dying one, or a resonance that pulses drive. */
struct tone {
	double hz, decay_s;
	double complex value, turn;
};

struct disturbance {
	enum disturbance_kind kind;
	double sample_rate, level;
	struct rng rng;
	uint64_t now;

	double on_s, off_s; /* a burst, and the pause after it */
	double burst_s;     /* since the burst began; negative before the first */
	struct lag envelope;

	int tone_count;
	struct tone tones[TONES_MAX];
	double drift, drift_hz; /* of every tone's pitch, as a share */

	struct lag hiss;
	double pitch_hz, glide, cycle; /* of the voice; the glide is a share a second */
};

static void add_tone(struct disturbance *sound, double hz, double size, double decay_s)
{
	if (hz < 20 || hz > TOP_SHARE * sound->sample_rate || sound->tone_count == TONES_MAX)
		return;
	sound->tones[sound->tone_count++] = (struct tone){
		.hz = hz,
		.decay_s = decay_s,
		.value = sqrt(2) * size * cexp(rng_uniform(&sound->rng, 0, TWO_PI) * I),
	};
}

static void add_overtones(struct disturbance *sound, double hz, int count, int stride)
{
	add_tone(sound, hz, 1, INFINITY);
	for (int order = 1 + stride; order <= 1 + count * stride; order += stride)
		add_tone(sound, order * hz, rng_log_uniform(&sound->rng, 0.1, 1) / order, INFINITY);
}

static void set_bursts(struct disturbance *sound, double on_s, double off_s, double edge_s)
{
	sound->on_s = on_s;
	sound->off_s = off_s;
	sound->envelope.share = lag_at(1 / (TWO_PI * edge_s), sound->sample_rate).share;
}

static void begin_neighbour(struct disturbance *sound)
{
	struct rng *rng = &sound->rng;
	double hz = rng_log_uniform(rng, 500, 4000), tooth_hz = rng_log_uniform(rng, 100, 1200);

	add_tone(sound, hz, 1, INFINITY);
	for (int order = 1; order <= 3; order++) {
		add_tone(sound, fabs(hz - order * tooth_hz),
			 rng_log_uniform(rng, 0.05, 0.5) / order, INFINITY);
		add_tone(sound, hz + order * tooth_hz, rng_log_uniform(rng, 0.05, 0.5) / order,
			 INFINITY);
		add_tone(sound, order * tooth_hz, rng_log_uniform(rng, 0.03, 0.3), INFINITY);
	}
	set_bursts(sound, rng_uniform(rng, 1, 8), rng_uniform(rng, 1, 8),
		   rng_log_uniform(rng, 0.02, 0.2));
}

static void begin_syllable(struct disturbance *sound)
{
	static const double formants[FORMANTS][2] = { { 300, 850 }, { 900, 2200 }, { 2300, 3200 } };
	struct rng *rng = &sound->rng;

	for (int i = 0; i < FORMANTS; i++)
		add_tone(sound, rng_uniform(rng, formants[i][0], formants[i][1]), 0, 0.003);
	sound->pitch_hz = rng_log_uniform(rng, 95, 280);
	sound->glide = rng_uniform(rng, -0.8, 0.8);
	set_bursts(sound, rng_uniform(rng, 0.1, 0.4), rng_uniform(rng, 0.06, 0.3), 0.012);
}

static void begin_burst(struct disturbance *sound)
{
	struct rng *rng = &sound->rng;

	if (sound->kind == DISTURBANCE_BEEPER && sound->tone_count > 0)
		return; /* it repeats itself */
	sound->tone_count = 0;
	switch (sound->kind) {
	case DISTURBANCE_PUMP:
		add_overtones(sound, rng_log_uniform(rng, 150, 2500), rng_integer(rng, 0, 5), 1);
		set_bursts(sound, INFINITY, 0, rng_log_uniform(rng, 0.02, 0.2));
		break;
	case DISTURBANCE_WHINE:
		for (int i = 0; i < 4; i++)
			add_tone(sound, rng_uniform(rng, 5000, 13000), rng_uniform(rng, 0.2, 0.7),
				 INFINITY);
		set_bursts(sound, INFINITY, 0, 0.01);
		break;
	case DISTURBANCE_BEEPER:
		add_overtones(sound, rng_log_uniform(rng, 700, 4000), rng_integer(rng, 0, 2), 2);
		set_bursts(sound, rng_uniform(rng, 0.1, 0.6), rng_uniform(rng, 0.1, 0.6), 0.002);
		break;
	case DISTURBANCE_AIR_BLAST:
		sound->hiss = lag_at(rng_log_uniform(rng, 200, 2500), sound->sample_rate);
		set_bursts(sound, rng_uniform(rng, 0.15, 1.2), rng_uniform(rng, 0.2, 1), 0.01);
		break;
	case DISTURBANCE_KNOCKS:
		for (int i = rng_integer(rng, 1, 4); i > 0; i--)
			add_tone(sound, rng_log_uniform(rng, 150, 5000), rng_uniform(rng, 0.5, 2),
				 rng_log_uniform(rng, 0.005, 0.06));
		set_bursts(sound, rng_uniform(rng, 0.1, 0.7), 0, 1e-4);
		break;
	case DISTURBANCE_VOICE:
		begin_syllable(sound);
		break;
	default:
		begin_neighbour(sound);
	}
}

struct disturbance *disturbance_create(enum disturbance_kind kind, double sample_rate, double level,
				       double from_s, uint64_t seed)
{
	struct disturbance *sound = must_have(malloc(sizeof(*sound)), NULL);

	*sound = (struct disturbance){ .kind = kind,
				       .sample_rate = sample_rate,
				       .level = level,
				       .rng = { seed },
				       .burst_s = -from_s };
	sound->drift = rng_uniform(&sound->rng, 0, kind == DISTURBANCE_BEEPER ? 0 : 0.002);
	sound->drift_hz = rng_uniform(&sound->rng, 0.1, 1);
	return sound;
}

void disturbance_destroy(struct disturbance *disturbance)
{
	free(disturbance);
}

static void retune(struct disturbance *sound)
{
	double seconds = (double)sound->now / sound->sample_rate;
	double pitch = 1 + sound->drift * sin(TWO_PI * sound->drift_hz * seconds);

	for (int i = 0; i < sound->tone_count; i++) {
		struct tone *tone = &sound->tones[i];

		tone->turn = cexp((TWO_PI * tone->hz * pitch * I - 1 / tone->decay_s) /
				  sound->sample_rate);
	}
}

/* Each pulse of the glottis strikes the formants. */
static void pulse_voice(struct disturbance *sound)
{
	sound->cycle += sound->pitch_hz * exp(sound->glide * sound->burst_s) / sound->sample_rate;
	if (sound->cycle < 1)
		return;
	sound->cycle -= 1;
	for (int i = 0; i < sound->tone_count; i++)
		sound->tones[i].value += 2.5 / (i + 1);
}

static double next_sample(struct disturbance *sound)
{
	bool begins = sound->burst_s >= sound->on_s + sound->off_s;
	double sum = 0;

	if (begins) {
		sound->burst_s = 0;
		begin_burst(sound);
	}
	if (begins || sound->now % RETUNE_SAMPLES == 0)
		retune(sound);
	if (sound->kind == DISTURBANCE_VOICE)
		pulse_voice(sound);
	if (sound->kind == DISTURBANCE_AIR_BLAST)
		sum = high_pass(&sound->hiss, white_noise(&sound->rng));
	for (int i = 0; i < sound->tone_count; i++)
		sum += cimag(sound->tones[i].value *= sound->tones[i].turn);
	return sum * low_pass(&sound->envelope, sound->burst_s < sound->on_s);
}

void disturbance_add(struct disturbance *disturbance, float *sound, size_t frames)
{
	for (size_t i = 0; i < frames; i++, disturbance->now++) {
		if (disturbance->burst_s >= 0)
			sound[i] += (float)(disturbance->level * next_sample(disturbance));
		disturbance->burst_s += 1 / disturbance->sample_rate;
	}
}
