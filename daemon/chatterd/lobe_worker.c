#include "daemon/chatterd/lobe_worker.h"

#include <math.h>
#include <stdlib.h>

#include "daemon/chatterd/flute_worker.h"
#include "daemon/chatterd/journal.h"
#include "daemon/control/gate.h"
#include "daemon/model/tool_model.h"
#include "rcsa/base/memory.h"

/* There is one job at a time. While it runs, the loop may only read the first part. */
struct speed_choice {
	struct job job;
	struct tool *tool;
	double overhang, programmed_rpm;
	struct speed_limits limits;
	bool has_flutes;
	struct flutes flutes;

	bool new_dynamics; /* or else those of the last job serve again */
	bool has_dynamics;
	struct dynamics dynamics;
	struct predicted_lobes *made;
	bool failed;
	struct error err;

	/* The loop's own. */
	bool running;
	struct predicted_lobes *predicted; /* for the cut above, or NULL */
};

struct lobe_worker {
	struct worker *worker;
	struct flute_worker *flute_worker;
	struct speed_choice choice;
};

static int make_dynamics(struct speed_choice *choice)
{
	if (tool_require_cut(choice->tool, &choice->err))
		return -1;

	struct tool_model *model = tool_model_create_with(
		choice->tool, choice->has_flutes ? &choice->flutes : NULL, &choice->err);
	int status = model ? tool_model_dynamics(model, choice->overhang, TOOL_WITH_MODES,
						 &choice->dynamics, &choice->err)
			   : -1;

	tool_model_destroy(model);
	return status;
}

static void make_choice(struct job *job)
{
	struct speed_choice *choice = (struct speed_choice *)job;
	struct predicted_lobes_request request = {
		.tool_hash = choice->tool->hash,
		.overhang = choice->overhang,
		.programmed_rpm = choice->programmed_rpm,
		.limits = choice->limits,
		.cut = &choice->tool->cut,
		.dynamics = &choice->dynamics,
	};

	if (choice->new_dynamics) {
		if (choice->has_dynamics)
			dynamics_release(&choice->dynamics);
		choice->has_dynamics = !make_dynamics(choice);
	}
	choice->failed = choice->new_dynamics && !choice->has_dynamics;
	if (choice->has_dynamics && choice->programmed_rpm > 0) {
		choice->made = predicted_lobes_create(&request, &choice->err);
		choice->failed = !choice->made;
	}
}

/* Where the tool point is most flexible. */
static double dominant_hz(const struct dynamics *dynamics)
{
	double peak = 0, hz = 0;

	for (enum axis axis = 0; axis < AXES; axis++) {
		const struct frf *frf = &dynamics->frf[axis];

		for (size_t i = 0; i < frf->count; i++) {
			if (-cimag(frf->h[i]) > peak) {
				peak = -cimag(frf->h[i]);
				hz = frf->hz[i];
			}
		}
	}
	return hz;
}

static void report_choice(struct job *job)
{
	static const char *const sources[] = {
		[TOOL_MODES] = "its modes",
		[TOOL_MEASURED] = "its tap test",
		[TOOL_COUPLED] = "receptance coupling",
	};
	struct speed_choice *choice = (struct speed_choice *)job;
	bool coupled = choice->tool->source == TOOL_COUPLED;
	struct error where = { "" };
	const struct fact facts[] = {
		{ "TOOL", .value = choice->tool->number },
		{ "OVERHANG_MM", .value = choice->overhang > 0 ? choice->overhang / MM : NAN },
		{ "PROGRAMMED_RPM", .value = choice->programmed_rpm },
		{ 0 },
	};

	choice->running = false;
	predicted_lobes_destroy(choice->predicted);
	choice->predicted = choice->made;
	choice->made = NULL;
	if (coupled)
		error_write(&where, "%s at %.1f mm overhang",
			    choice->has_flutes ? " with 3-D flutes" : "", choice->overhang / MM);
	if (choice->failed)
		journal_say(MESSAGE_DEGRADED, facts,
			    "T%d has no lobes, so speeds are chosen by sound alone: %s",
			    choice->tool->number, choice->err.text);
	else if (choice->predicted)
		journal_say(MESSAGE_LOBES, facts,
			    "T%d lobes around %.0f rpm are ready, from %s%s: main mode %.0f Hz",
			    choice->tool->number, choice->programmed_rpm,
			    sources[choice->tool->source], where.text,
			    dominant_hz(&choice->dynamics));
}

struct lobe_worker *lobe_worker_create(sd_event *loop, struct error *err)
{
	struct lobe_worker *lobe_worker = allocate(1, sizeof(*lobe_worker), err);

	if (!lobe_worker)
		return NULL;
	lobe_worker->choice.job = (struct job){ make_choice, report_choice };
	lobe_worker->worker = worker_create(loop, "lobes", err);
	lobe_worker->flute_worker = lobe_worker->worker ? flute_worker_create(loop, err) : NULL;
	if (lobe_worker->flute_worker)
		return lobe_worker;
	lobe_worker_destroy(lobe_worker);
	return NULL;
}

void lobe_worker_destroy(struct lobe_worker *lobe_worker)
{
	if (!lobe_worker)
		return;
	flute_worker_destroy(lobe_worker->flute_worker);
	worker_destroy(lobe_worker->worker);
	if (lobe_worker->choice.has_dynamics)
		dynamics_release(&lobe_worker->choice.dynamics);
	predicted_lobes_destroy(lobe_worker->choice.predicted);
	tool_destroy(lobe_worker->choice.tool);
	free(lobe_worker);
}

void lobe_worker_keep_in(struct lobe_worker *lobe_worker, const char *state)
{
	flute_worker_keep_in(lobe_worker->flute_worker, state);
}

static bool same_limits(const struct speed_limits *a, const struct speed_limits *b)
{
	return a->min_percent == b->min_percent && a->max_percent == b->max_percent &&
	       a->step_percent == b->step_percent && a->max_rpm == b->max_rpm;
}

const struct predicted_lobes *lobe_worker_predict(struct lobe_worker *lobe_worker,
						  const struct tool *tool, double overhang,
						  double programmed_rpm,
						  const struct speed_limits *limits)
{
	struct speed_choice *choice = &lobe_worker->choice;

	if (!tool || !tool_has_dynamics(tool))
		return NULL;

	const struct flutes *flutes = flute_worker_flutes(lobe_worker->flute_worker, tool);
	bool same_tool = choice->tool && choice->tool->hash == tool->hash &&
			 gate_same_overhang(choice->overhang, overhang);
	bool same_cut = same_tool && gate_same_speed(choice->programmed_rpm, programmed_rpm) &&
			same_limits(&choice->limits, limits);
	bool same_dynamics = same_tool && choice->has_flutes == (flutes != NULL);

	if (choice->running ||
	    (same_dynamics && (same_cut || !choice->has_dynamics || programmed_rpm == 0)))
		return same_cut ? choice->predicted : NULL;

	/* When only the flutes are new, the beam's forecast serves until theirs is made. */
	if (!same_cut) {
		predicted_lobes_destroy(choice->predicted);
		choice->predicted = NULL;
	}
	tool_destroy(choice->tool);
	choice->tool = tool_share(tool);
	choice->overhang = overhang;
	choice->programmed_rpm = programmed_rpm;
	choice->limits = *limits;
	choice->has_flutes = flutes;
	if (flutes)
		choice->flutes = *flutes;
	choice->new_dynamics = !same_dynamics;
	choice->running = true;
	worker_submit(lobe_worker->worker, &choice->job); /* the only job, so there is room */
	return choice->predicted;
}
