#include "daemon/detect/signal/speed_tracker.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "daemon/detect/signal/speed_likelihood.h"
#include "rcsa/base/units.h"

#define PROPOSERS 8   /* the strongest lines propose speeds */
#define PROPOSALS 160 /* at most, which bounds the time for a window */
#define NEARBY 0.012  /* of a speed: as far as chatter beside a harmonic can have pulled it */

/* Log-likelihood ratios. */
#define EVIDENCE_TO_FIND 6.0 /* the best of a few dozen wrong speeds seldom gets this */
#define EVIDENCE_TO_KEEP 1.0 /* where the speed just was, there is no search to pay for */
#define COST_OF_JUMPING 18.0 /* high, as successive windows share most of their sound */
#define COST_OF_CROSSING 6.0 /* more for a jump out of the stated range, or back */
#define COST_OF_STRAYING 3.0 /* from the stated speed, each window */
#define KEPT 0.9             /* of a track's lag behind the best, each window */

#define DRIFT 3e-4         /* of the speed between windows, when it is meant to be steady */
#define FASTEST_RAMP 1.0   /* of the speed, each second */
#define FURTHEST_RAMP 0.3  /* of the speed, while it goes unheard */
#define RAMP_SECONDS 3.0   /* for which a ramp may go unheard */
#define SETTLING_WINDOWS 3 /* after the first, the last of which shares little with it */
#define MEMORY_SECONDS 1.0 /* after which the last speed says nothing */

struct search {
	const struct spectral_peaks *peaks;
	const struct speed_request *request;
	const struct speed_track *earlier; /* the tracks so far */
	double low_hz, high_hz;
	bool may_jump;
	bool still_heard; /* the best track so far has its harmonics in this window too */

	int proposals;
	struct speed_track track[SPEED_TRACKS];
};

static double variance_between(const struct speed_track *track, double error_hz)
{
	return square(DRIFT * track->hz) + square(track->error_hz) + square(error_hz);
}

/* Keeps the best few, and of two at one speed the better. */
static void enter(struct search *search, struct speed_track fit)
{
	struct speed_track *track = search->track;
	size_t place = 0;

	while (place < SPEED_TRACKS - 1 && track[place].hz > 0 &&
	       square(track[place].hz - fit.hz) > variance_between(&track[place], fit.error_hz))
		place++;
	if (track[place].hz > 0 && track[place].score >= fit.score)
		return;
	for (; place > 0 && track[place - 1].score < fit.score; place--)
		track[place] = track[place - 1];
	track[place] = fit;
}

/* The track that leads to `trial` most cheaply, or NULL if a jump from the best is cheaper. */
static const struct speed_track *forerunner(const struct search *search,
					    const struct speed_likelihood *trial, double *score)
{
	const struct speed_track *best = NULL;

	*score = -COST_OF_JUMPING;
	for (size_t i = 0; i < SPEED_TRACKS && search->earlier[i].hz > 0; i++) {
		const struct speed_track *track = &search->earlier[i];
		double miss = square(trial->hz - track->hz) /
			      variance_between(track, trial->error_hz) / 2;

		if (KEPT * track->score - miss > *score) {
			*score = KEPT * track->score - miss;
			best = track;
		}
	}
	return best;
}

static bool strays(const struct speed_request *request, double hz)
{
	return hz > 0 && fabs(hz / request->stated_hz - 1) > STATED_SPEED_SPAN;
}

/*
 * The next machine's chatter also has sidebands, and some speed in range often suits them. So they
 * may refine the speed at hand, but find another only in range and where no harmonics object.
 */
static bool may_rest_on_chatter(const struct search *search, double hz)
{
	return fabs(search->earlier[0].hz / hz - 1) < NEARBY ||
	       (!search->still_heard && !strays(search->request, hz));
}

static void propose(struct search *search, double hz)
{
	const struct speed_request *request = search->request;
	const struct speed_track *track;
	struct speed_likelihood trial;
	struct speed_track fit;
	double straying;
	bool with_chatter;

	if (search->proposals++ >= PROPOSALS)
		return;
	with_chatter = may_rest_on_chatter(search, hz);
	trial = speed_likelihood_of(search->peaks, hz, request->teeth, with_chatter);
	if (trial.hz > 0 && trial.evidence > -EVIDENCE_TO_FIND / 2)
		trial = speed_likelihood_of(search->peaks, trial.hz, request->teeth, with_chatter);
	if (trial.hz < search->low_hz || trial.hz > search->high_hz)
		return;

	fit = (struct speed_track){ .hz = trial.hz, .error_hz = trial.error_hz };
	track = forerunner(search, &trial, &fit.score);
	straying = strays(request, trial.hz) ? COST_OF_STRAYING : 0;
	if (!track && strays(request, trial.hz) != strays(request, search->earlier[0].hz))
		straying += COST_OF_CROSSING;
	if (track ? trial.evidence < EVIDENCE_TO_KEEP
		  : !search->may_jump || trial.evidence < EVIDENCE_TO_FIND || trial.lines < 2)
		return;
	if (track) {
		/* Kalman's update. */
		double gain = variance_between(track, 0) / variance_between(track, trial.error_hz);

		fit.hz = track->hz + gain * (trial.hz - track->hz);
		fit.error_hz *= sqrt(gain);
		fit.windows = track->windows + !track->settled;
		fit.settled = fit.windows >= SETTLING_WINDOWS;
	}
	fit.score += trial.score - straying;
	enter(search, fit);
}

/* Every speed in range of which `hz` is a whole multiple. */
static void propose_divisors(struct search *search, double hz)
{
	int last = (int)(hz / search->low_hz);

	for (int order = (int)(hz / search->high_hz) + 1; order <= last; order++)
		propose(search, hz / order);
}

static void propose_from_lines(struct search *search)
{
	const struct spectral_peak *peak = search->peaks->peak;

	for (size_t i = 0; i < search->peaks->count && i < PROPOSERS; i++) {
		propose_divisors(search, peak[i].hz);
		if (i)
			propose_divisors(search, fabs(peak[i].hz - peak[0].hz));
	}
}

/* Near the stated speed, or anywhere that the spindle can have got to from the last one heard. */
static void set_range(struct search *search, const struct speed_tracker *tracker)
{
	const struct speed_request *request = search->request;
	double unheard_s = request->time_s - tracker->settled_s;
	double reach =
		fmin(FASTEST_RAMP * (unheard_s + 0.25 / search->peaks->bin_hz), FURTHEST_RAMP);

	search->low_hz = request->stated_hz * (1 - STATED_SPEED_SPAN);
	search->high_hz = request->stated_hz * (1 + STATED_SPEED_SPAN);
	if (tracker->settled_hz > 0 && unheard_s < RAMP_SECONDS) {
		search->low_hz = fmin(search->low_hz, tracker->settled_hz * (1 - reach));
		search->high_hz = fmax(search->high_hz, tracker->settled_hz * (1 + reach));
	}
}

struct speed_track speed_tracker_update(struct speed_tracker *tracker,
					const struct spectral_peaks *peaks,
					const struct speed_request *request)
{
	struct search search = { .peaks = peaks, .request = request, .earlier = tracker->track };
	struct speed_track best;

	if (request->time_s - tracker->tracked_s > MEMORY_SECONDS)
		memset(tracker->track, 0, sizeof(tracker->track));
	search.may_jump = request->window != SPEED_WINDOW_LONG || tracker->track[0].hz == 0;
	search.still_heard =
		tracker->track[0].hz > 0 &&
		speed_likelihood_of(peaks, tracker->track[0].hz, request->teeth, false).score >
			EVIDENCE_TO_FIND + EVIDENCE_TO_KEEP;
	set_range(&search, tracker);
	for (size_t i = 0; i < (request->window == SPEED_WINDOW_BRIEF ? 1 : SPEED_TRACKS); i++)
		if (tracker->track[i].hz > 0)
			propose(&search, tracker->track[i].hz);
	if (request->window != SPEED_WINDOW_BRIEF || search.track[0].hz == 0)
		propose_from_lines(&search);

	best = search.track[0];
	if (best.hz == 0)
		return best;
	tracker->latest_hz = best.hz;
	tracker->latest_s = request->time_s;
	if (request->window == SPEED_WINDOW_BRIEF)
		return best;
	tracker->tracked_s = request->time_s;
	if (best.settled) {
		tracker->settled_hz = best.hz;
		tracker->settled_s = request->time_s;
	}
	for (size_t i = 0; i < SPEED_TRACKS; i++) {
		tracker->track[i] = search.track[i];
		tracker->track[i].score -= best.score;
	}
	return tracker->track[0];
}
