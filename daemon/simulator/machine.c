/* Every tone is a phasor, whose frequency and level are set afresh for each short stretch. */
#include "daemon/simulator/machine.h"

#include "daemon/simulator/machine_parts.h"
#include "rcsa/base/lanes.h"
#include "rcsa/base/memory.h"
#include "rcsa/time_domain/check.h"

#define STRETCH_SECONDS 0.002
#define STRETCH_FRAMES_MAX 384 /* This is STRETCH_SECONDS at MILL_RATE_MAX. */
#define TOP_SHARE 0.45         /* No tone is made above this share of the sample rate. */
#define LOAD_SECONDS 0.04      /* The drive and the bearings feel the mean force over this time. */
#define LOAD_MAX 2.0
#define TURNING_HZ 0.5      /* The drive is on above this speed. */
#define CORNER_SECONDS 0.05 /* An axis takes about this long to change its feed. */

struct voice {
	struct part part;
	double level;
	double cycles[PART_TONES_MAX]; /* Each tone's phase is kept here, in full precision. */
	double gate, amplitude;
	double note, next_note, corner_at_s; /* The fixed frequencies are scaled by the note. */
};

struct machine {
	struct machine_config config;
	struct rng rng;
	double time_s, last_turns, load;
	size_t count;
	struct voice voice[MACHINE_PARTS];
};

/* What the spindle and the cut did during one stretch. */
struct stretch {
	size_t frames;
	double seconds, spindle_hz;
	bool feeding;
	float ripple[STRETCH_FRAMES_MAX]; /* This is the load less its mean. */
};

/* The mean force is about the torque over the tool's radius. */
void machine_fit_to(struct machine_config *config, const struct mill_config *mill, double rpm)
{
	config->sample_rate = mill->sample_rate;
	config->rpm = clamp(rpm, SPINDLE_RPM_MIN, SPINDLE_RPM_MAX);
	config->full_force =
		clamp(2 * cut_torque(&mill->cut, mill->max_depth) / mill->cut.diameter, 1e-6, 1e6);
}

struct machine *machine_create(const struct machine_config *config, struct error *err)
{
	struct machine *machine;

	if (mill_check_range("a sample rate in Hz", config->sample_rate, MILL_RATE_MIN,
			     MILL_RATE_MAX, err) ||
	    mill_check_range("a usual speed in rpm", config->rpm, 1, SPINDLE_RPM_MAX, err) ||
	    mill_check_range("a full load in N", config->full_force, 1e-9, 1e9, err))
		return NULL;
	machine = allocate(1, sizeof(*machine), err);
	if (!machine)
		return NULL;
	*machine =
		(struct machine){ .config = *config, .rng = { config->seed }, .last_turns = NAN };
	for (enum machine_part kind = 0; kind < MACHINE_PARTS; kind++) {
		/* Each part has its own draws, so that it stays the same when another is silenced.
		 */
		struct rng rng = { rng_next(&machine->rng) };
		struct voice *voice = &machine->voice[machine->count];

		if (config->level[kind] <= 0)
			continue;
		machine->count++;
		part_draw(&voice->part, kind, config, &rng);
		voice->level = config->level[kind];
		voice->note = voice->next_note = 1;
		for (size_t i = 0; i < voice->part.tone_count; i++)
			voice->cycles[i] = rng_uniform(&rng, 0, 1);
	}
	return machine;
}

void machine_destroy(struct machine *machine)
{
	free(machine);
}

static void approach(double *value, double target, double seconds, double time_constant)
{
	*value += (target + SIGNAL_DUST - *value) * seconds / (seconds + time_constant);
}

static void follow_corners(struct machine *machine, struct voice *voice, double seconds)
{
	if (voice->part.corner_s > 0 && machine->time_s >= voice->corner_at_s) {
		voice->next_note = rng_log_uniform(&machine->rng, 0.6, 1.4);
		voice->corner_at_s += voice->part.corner_s * rng_uniform(&machine->rng, 0.5, 1.5);
	}
	approach(&voice->note, voice->next_note, seconds, CORNER_SECONDS);
}

/* Adds up to LANES tones from `first` on. Each starts from its exact phase, so no error builds. */
static void add_tones(const struct machine *machine, struct voice *voice, size_t first,
		      const struct stretch *stretch, double pace, lanes *sum)
{
	const struct part *part = &voice->part;
	double slip = 1 + part->slip * machine->load + part->jitter * pace;
	lanes sine = { 0 }, cosine = { 0 }, turn_sine = { 0 }, turn_cosine = { 0 };

	for (size_t lane = 0; lane < LANES && first + lane < part->tone_count; lane++) {
		const struct part_tone *tone = &part->tone[first + lane];
		double hz = tone->hz * voice->note * (1 + part->drift * pace) +
			    (tone->order + tone->slipping_order * slip) * stretch->spindle_hz;
		double step = hz / machine->config.sample_rate,
		       *cycles = &voice->cycles[first + lane];
		float size = fabs(step) < TOP_SHARE ? (float)(sqrt(2) * tone->size) : 0;
		float phase = (float)(TWO_PI * *cycles), turn = (float)(TWO_PI * step);

		sine[lane] = size * sinf(phase);
		cosine[lane] = size * cosf(phase);
		turn_sine[lane] = sinf(turn);
		turn_cosine[lane] = cosf(turn);
		*cycles += step * (double)stretch->frames;
		*cycles -= floor(*cycles);
	}
	for (size_t i = 0; i < stretch->frames; i++) {
		lanes next = sine * turn_cosine + cosine * turn_sine;

		sum[i] += sine;
		cosine = cosine * turn_cosine - sine * turn_sine;
		sine = next;
	}
}

static double next_amplitude(const struct machine *machine, struct voice *voice,
			     const struct stretch *stretch)
{
	const struct part *part = &voice->part;
	bool on = part->on == ON_ALWAYS ||
		  (part->on == ON_WITH_FEED ? stretch->feeding : stretch->spindle_hz > TURNING_HZ);

	approach(&voice->gate, on, stretch->seconds, part->start_s);
	return voice->level * voice->gate *
	       (part->idle_share + (1 - part->idle_share) * machine->load) *
	       exp(part->flutter * wander_at(&part->swell, machine->time_s));
}

static void add_voice(struct machine *machine, struct voice *voice, const struct stretch *stretch,
		      float *sound)
{
	struct part *part = &voice->part;
	double amplitude = next_amplitude(machine, voice, stretch);
	double slope = (amplitude - voice->amplitude) / (double)stretch->frames;
	double pace = wander_at(&part->pace, machine->time_s);
	lanes tones[STRETCH_FRAMES_MAX];

	follow_corners(machine, voice, stretch->seconds);
	for (size_t i = 0; i < stretch->frames; i++)
		tones[i] = (lanes){ 0 };
	for (size_t first = 0; first < part->tone_count; first += LANES)
		add_tones(machine, voice, first, stretch, pace, tones);
	for (size_t i = 0; i < stretch->frames; i++) {
		double noise = part->band_count ? white_noise(&machine->rng) : 0, sum = 0;

		for (size_t lane = 0; lane < LANES; lane++)
			sum += tones[i][lane];
		for (size_t band = 0; band < part->band_count; band++)
			sum += biquad_pass(&part->band[band], noise);
		voice->amplitude += slope;
		sound[i] +=
			(float)(voice->amplitude * (1 + part->ripple * stretch->ripple[i]) * sum);
	}
}

static void measure_stretch(struct machine *machine, const struct mill_sample *samples,
			    struct stretch *stretch)
{
	double turns = samples[stretch->frames - 1].turns, sum = 0;

	stretch->seconds = (double)stretch->frames / machine->config.sample_rate;
	if (isnan(machine->last_turns))
		machine->last_turns = samples[0].turns;
	stretch->spindle_hz = (turns - machine->last_turns) / stretch->seconds;
	machine->last_turns = turns;
	for (size_t i = 0; i < stretch->frames; i++) {
		double load =
			sqrt(square(samples[i].force[AXIS_X]) + square(samples[i].force[AXIS_Y])) /
			machine->config.full_force;

		sum += load;
		stretch->ripple[i] = (float)fmin(load - machine->load, LOAD_MAX);
	}
	approach(&machine->load, sum / (double)stretch->frames, stretch->seconds, LOAD_SECONDS);
	machine->load = fmin(machine->load, LOAD_MAX);
}

void machine_sound(struct machine *machine, const struct mill_sample *samples, bool feeding,
		   float *sound, size_t frames)
{
	size_t most = (size_t)(STRETCH_SECONDS * machine->config.sample_rate);
	struct stretch stretch = { .feeding = feeding };

	for (size_t done = 0; done < frames; done += stretch.frames) {
		stretch.frames = frames - done < most ? frames - done : most;
		measure_stretch(machine, samples + done, &stretch);
		for (size_t i = 0; i < machine->count; i++)
			add_voice(machine, &machine->voice[i], &stretch, sound + done);
		machine->time_s += stretch.seconds;
	}
}
