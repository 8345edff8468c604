#include "daemon/detect/detector.h"

#include <stdlib.h>

#include "acquisition/audio/pcm.h"
#include "daemon/detect/alarm.h"
#include "daemon/detect/classifier.h"
#include "daemon/detect/evidence/in_cut.h"
#include "daemon/detect/evidence/margin.h"
#include "daemon/detect/evidence/synchronous.h"
#include "daemon/detect/evidence/tracks.h"
#include "daemon/detect/signal/sensors.h"
#include "daemon/detect/signal/variance.h"
#include "daemon/detect/signal/windows.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

/* The state is unknown after this many brief window lengths without one. */
#define STALE_WINDOWS 5.0
/* Period-2 chatter is within this share of a tooth frequency of its place. */
#define HALF_TOOTH_SLACK 0.03

struct detector {
	struct detector_config config;
	struct windows *windows;
	struct window brief, longer;

	struct sensors sensors;
	struct in_cut in_cut;
	struct track_set tracks[SPANS];
	struct synchronous synchronous;
	struct alarm alarm;
	struct variance variance;
	struct margin margin;

	/* A medium or long window last had a speed at this time, or never if 0. */
	double classified_s;
	struct verdict verdict;
};

static int check(const struct detector_config *config, struct error *err)
{
	if (!(config->sample_rate >= SAMPLE_RATE_MIN && config->sample_rate <= SAMPLE_RATE_MAX))
		return fail(err, "a sample rate of %g Hz is out of range; use %d to %d Hz",
			    config->sample_rate, SAMPLE_RATE_MIN, SAMPLE_RATE_MAX);
	if (!(config->sensitivity >= SENSITIVITY_MIN && config->sensitivity <= SENSITIVITY_MAX))
		return fail(err, "a sensitivity of %g is out of range; use %g to %g",
			    config->sensitivity, SENSITIVITY_MIN, SENSITIVITY_MAX);
	return 0;
}

struct detector *detector_create(const struct detector_config *config, struct error *err)
{
	struct detector *detector;

	if (check(config, err))
		return NULL;
	detector = allocate(1, sizeof(*detector), err);
	if (!detector)
		return NULL;
	detector->config = *config;
	detector->windows = windows_create(config, err);
	if (!detector->windows) {
		detector_destroy(detector);
		return NULL;
	}
	return detector;
}

void detector_destroy(struct detector *detector)
{
	if (!detector)
		return;
	windows_destroy(detector->windows);
	free(detector);
}

static void measure_indicators(struct detector *detector, const struct window *window)
{
	double off = window_strongest(window, ORIGIN_UNKNOWN),
	       on = window_strongest(window, ORIGIN_SPINDLE);
	size_t revolutions;
	const float *sample =
		windows_by_revolution(detector->windows, window, VARIANCE_ANGLES, &revolutions);

	if (revolutions >= 2)
		variance_update(&detector->variance, sample, revolutions,
				0.25 / window->peaks.bin_hz, detector->alarm.raised);
	detector->verdict.line_share = off > 0 ? off / (off + on) : 0;
}

static void update_cut_state(struct detector *detector, const struct window *window)
{
	struct in_cut *in_cut = &detector->in_cut;
	bool chatter = detector->alarm.raised;
	size_t bins;
	const float *spectrum = windows_spectrum(detector->windows, &bins);

	in_cut_update(in_cut, window, chatter,
		      track_set_is_suspicious(&detector->tracks[SPAN_MEDIUM]));
	synchronous_update_baseline(&detector->synchronous, in_cut, chatter);
	if (window->spindle_hz > 0 && in_cut->cutting && !chatter)
		margin_update(&detector->margin, window, spectrum, bins, in_cut->teeth);
	else
		margin_forget(&detector->margin);
}

static void process_window(struct detector *detector, enum span span)
{
	struct window *window = span == SPAN_BRIEF ? &detector->brief : &detector->longer;
	const struct spectral_peak *on_harmonic, *chatter;

	if (!windows_next(detector->windows, span, window))
		return;
	window->clipped = detector->sensors.clipping;
	in_cut_mark_background(&detector->in_cut, window);
	track_set_update(&detector->tracks[span], window, &detector->in_cut);
	chatter = classify_tracks(&detector->tracks[span], window, detector->config.sensitivity);
	alarm_follow(&detector->alarm, window, detector->in_cut.teeth);
	if (span == SPAN_BRIEF && window->spindle_hz > 0)
		measure_indicators(detector, window);
	else if (span == SPAN_MEDIUM)
		update_cut_state(detector, window);
	if (span != SPAN_BRIEF && window->spindle_hz > 0)
		detector->classified_s = window->time_s;

	on_harmonic =
		synchronous_classify(&detector->synchronous, window, detector->config.sensitivity);

	/* Tach pulses on the microphone's channel have many peaks, and none is the tool's. */
	if ((chatter || on_harmonic) && detector->sensors.swapped_s == 0)
		alarm_confirm(&detector->alarm, chatter ? chatter : on_harmonic, window,
			      &detector->brief);
}

static enum cut_state state_of(const struct detector *detector, double rpm)
{
	if (detector->alarm.raised)
		return CUT_CHATTER;
	if (rpm == 0 || detector->classified_s == 0 ||
	    detector->sensors.faults & (FAULT_SWAPPED | FAULT_MIC_SILENT))
		return CUT_UNKNOWN;
	if (!detector->in_cut.cutting)
		return CUT_IDLE;
	return detector->in_cut.forced ? CUT_FORCED : CUT_STABLE;
}

static bool is_period_two(const struct verdict *verdict)
{
	double tooth_hz = verdict->teeth * verdict->rpm / MINUTE;

	return tooth_hz > 0 &&
	       fabs(fmod(verdict->chatter_hz / tooth_hz, 1) - 0.5) < HALF_TOOTH_SLACK;
}

static void write_verdict(struct detector *detector, const struct detector_hint *hint)
{
	struct rotation rotation = windows_rotation(detector->windows);
	struct verdict *verdict = &detector->verdict;
	const struct alarm *alarm = &detector->alarm;
	bool known;

	verdict->time_s = windows_time(detector->windows);
	verdict->state = state_of(detector, rotation.rpm);
	verdict->faults = detector->sensors.faults | rotation.faults;
	verdict->angle = rotation.source;
	verdict->rpm = rotation.rpm;
	verdict->level = detector->sensors.level;

	known = verdict->state != CUT_UNKNOWN;
	verdict->variance_ratio = known ? detector->variance.ratio : 0;
	verdict->async_share = known ? detector->variance.share : 0;
	verdict->limit_share = known && !alarm->raised ? detector->margin.limit_share : 0;
	verdict->teeth = hint->teeth > 0 ? hint->teeth : detector->in_cut.teeth;
	verdict->chatter_hz = alarm->raised ? alarm->hz : 0;
	verdict->chatter_level = alarm->raised ? sqrt(alarm->power) : 0;
	verdict->period_two = is_period_two(verdict);
}

const struct verdict *detector_update(struct detector *detector, const struct block *block,
				      const struct detector_hint *hint)
{
	const struct window *brief = &detector->brief;

	if (block->frames == 0)
		return &detector->verdict;
	if (block->gap)
		detector->synchronous = (struct synchronous){ 0 };
	windows_update(detector->windows, block, hint);
	sensors_update(&detector->sensors, block, detector->config.sample_rate,
		       detector->config.tach == TACH_AUDIO);
	for (enum span span = SPAN_BRIEF; span < SPANS; span++)
		process_window(detector, span);
	if ((windows_time(detector->windows) - brief->time_s) * brief->peaks.bin_hz >
	    STALE_WINDOWS) {
		detector->alarm.raised = false;
		detector->classified_s = 0;
	}
	write_verdict(detector, hint);
	return &detector->verdict;
}
