#include "tests/support/random_cut.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "tests/support/cut_sound.h"
#include "tests/support/must.h"

#define DRAWS_PER_SPEED 60 /* so that speeds at which a kind is rare still get their share */
#define DRAWS_MAX 20000

#define SHARED_KINDS KIND_RESONANT
#define STABLE_KINDS KIND_MILD
#define CHATTER_KINDS (SHARED_KINDS + CUT_KINDS - KIND_MILD)

const char *cut_kind_name(enum cut_kind kind)
{
	static const char *const names[CUT_KINDS] = {
		"plain",      "entry",     "interrupted", "runout",     "ramp",
		"pump",       "beeper",    "air-blast",   "knocks",     "voice",
		"neighbour",  "loud-shop", "clipped",     "bad-tach",   "resonant",
		"near-limit", "mild",      "deepening",   "from-start", "beside-harmonic",
		"period-2",
	};

	return names[kind];
}

static double draw_limit_share(enum cut_kind kind, bool chatter, struct rng *rng)
{
	if (kind == KIND_NEAR_LIMIT)
		return 0.85;
	if (kind == KIND_MILD)
		return rng_uniform(rng, 1.1, 1.3);
	if (kind == KIND_PERIOD_TWO)
		return rng_uniform(rng, 1.2, 1.7);
	return chatter ? rng_uniform(rng, 1.4, 2.4) : rng_uniform(rng, 0.2, 0.7);
}

static float *without_lead(float *signal, const struct cut_run *run)
{
	return memmove(signal, signal + run->lead, (run->frames - run->lead) * sizeof(*signal));
}

static struct random_cut *record(const struct cut_plan *plan, const struct cut_run *run,
				 struct rng *rng)
{
	struct random_cut *cut = must_have(malloc(sizeof(*cut)), NULL);
	float *mic = must_have(malloc(run->frames * sizeof(*mic)), NULL);
	float *tach = must_have(malloc(run->frames * sizeof(*tach)), NULL);

	*cut = (struct random_cut){ .truth = plan->truth,
				    .frames = run->frames - run->lead,
				    .first_rpm = plan->first_rpm,
				    .ramp_from_s = plan->ramp_from_s };
	record_microphone(plan, run, rng, mic);
	cut->truth.pulses_per_rev = record_tach(plan, run, rng, tach);
	cut->mic = without_lead(mic, run);
	cut->tach = without_lead(tach, run);
	return cut;
}

struct random_cut *random_cut_of_kind(uint64_t seed, enum cut_kind kind, bool chatter,
				      double limit_share)
{
	static const double rates[] = { 16000, 16000, 22050, 32000, 32000, 44100, 44100, 44100,
					48000, 48000, 48000, 48000, 48000, 48000, 96000, 192000 };
	struct rng rng = { rng_next(&(struct rng){ seed }) + kind };
	struct cut_truth wanted = { .kind = kind, .chatter = chatter };
	struct random_cut *cut = NULL;

	assert(kind < SHARED_KINDS || chatter == (kind >= STABLE_KINDS));
	wanted.sample_rate = rates[rng_next(&rng) % ARRAY_SIZE(rates)];
	wanted.limit_share = limit_share > 0 ? limit_share : draw_limit_share(kind, chatter, &rng);
	for (int draw = 0; draw < DRAWS_MAX && !cut; draw++) {
		struct cut_plan plan;
		struct cut_run run;

		if (draw % DRAWS_PER_SPEED == 0)
			wanted.rpm = round(rng_log_uniform(&rng, 1500, 40000));
		if (!cut_plan_draw(&plan, &wanted, &rng) || !cut_run(&plan, &run))
			continue;
		cut = record(&plan, &run, &rng);
		free(run.samples);
	}
	return must_have(cut,
			 &(struct error){ .text = "no tool bears out that label at that depth" });
}

struct random_cut *random_cut_create(uint64_t seed)
{
	bool chatter = seed % 2;
	uint64_t kind = seed / 2 % (chatter ? CHATTER_KINDS : STABLE_KINDS);

	if (chatter && kind >= SHARED_KINDS)
		kind += STABLE_KINDS - SHARED_KINDS;
	return random_cut_of_kind(seed, (enum cut_kind)kind, chatter, 0);
}

void random_cut_destroy(struct random_cut *cut)
{
	if (!cut)
		return;
	free(cut->mic);
	free(cut->tach);
	free(cut);
}

bool random_cut_read(struct random_cut *cut, struct block *block)
{
	size_t frames = (size_t)(BLOCK_SECONDS * cut->truth.sample_rate);

	if (frames > cut->frames - cut->position)
		frames = cut->frames - cut->position;
	block->frames = frames;
	block->gap = false;
	block->edge_count = 0;
	memcpy(block->mic, cut->mic + cut->position, frames * sizeof(float));
	memcpy(block->tach, cut->tach + cut->position, frames * sizeof(float));
	cut->position += frames;
	return frames > 0;
}

double random_cut_stated_rpm(const struct random_cut *cut)
{
	double time_s = (double)cut->position / cut->truth.sample_rate;

	return time_s < cut->ramp_from_s ? cut->first_rpm : cut->truth.rpm;
}
