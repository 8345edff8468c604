#include "daemon/detect/alarm.h"

#include "daemon/detect/evidence/sidebands.h"

#define FADED 0.04           /* of the peak power: a fifth of the amplitude */
#define STILL_THERE 0.4      /* of the power in a longer window, which lags */
#define PEAK_SECONDS 2.0     /* for the peak to sink by a factor of e */
#define FREQUENCY_REACH 0.06 /* how far the pitch moves between frames, over itself */
#define LOCK_REACH 0.015     /* how far it moves to lock onto a harmonic */
#define MISSED_WINDOWS 3     /* are forgiven: a knock, or two lines beating */
#define RENAMING 0.8         /* of its power: the same line, as a longer window measures it */
#define HIDING 2.5           /* a harmonic this much louder is not the line */
#define HIDING_BINS 3.5      /* within them, a louder line leaves a weaker no peak of its own */
#define SAME_SPEED 0.003     /* between windows; beyond it, the longer is out of date */
#define STEADY_RAMP 0.02     /* of the speed, each second */
#define MOVED 0.01           /* of the speed; less is droop */
#define UNPROVEN_SECONDS 1.5 /* without a new conviction, a line is no longer taken for chatter */
#define UNPROVEN_WINDOWS 8.0 /* the same at low speed, in brief windows */

static bool has_moved(const struct alarm *alarm, const struct window *window)
{
	return window->spindle_hz > 0 && fabs(window->spindle_hz / alarm->spindle_hz - 1) > MOVED;
}

/* A good new speed puts a tooth harmonic right where the chatter was. That is the cure. */
static bool is_forced(const struct alarm *alarm, const struct window *window, size_t index,
		      int teeth)
{
	const struct spectral_peak *peak = &window->peaks.peak[index];

	if (window->origin[index] != ORIGIN_SPINDLE || !has_moved(alarm, window))
		return false;

	int order = window_order(window, peak->hz);

	return (!teeth || order % teeth == 0) &&
	       fabs(peak->hz - order * window->spindle_hz) < window->peaks.bin_hz / 4 &&
	       (peak->power < alarm->peak_power / 2 || fabs(window->ramp) < STEADY_RAMP);
}

static const struct spectral_peak *find_line(const struct alarm *alarm, const struct window *window,
					     int teeth)
{
	double reach = fmax(FREQUENCY_REACH * alarm->hz, window->peaks.bin_hz);

	for (size_t i = 0; i < window->peaks.count; i++) {
		const struct spectral_peak *peak = &window->peaks.peak[i];

		if (peak->power < FADED * alarm->peak_power)
			break;
		if (fabs(peak->hz - alarm->hz) < reach && window->origin[i] != ORIGIN_BACKGROUND &&
		    !is_forced(alarm, window, i, teeth))
			return peak;
	}
	return NULL;
}

static void take_line(struct alarm *alarm, const struct spectral_peak *line, double time_s)
{
	alarm->peak_power *= exp((alarm->heard_s - time_s) / PEAK_SECONDS);
	alarm->peak_power = fmax(alarm->peak_power, line->power);
	alarm->hz = line->hz;
	alarm->power = line->power;
	alarm->heard_s = time_s;
	alarm->missed_windows = 0;
}

/* The line in the brief frame, or NULL. `hidden` says whether a louder one may be in its way. */
static const struct spectral_peak *find_in_brief(const struct spectral_peak *line,
						 const struct window *brief, bool *hidden)
{
	const struct spectral_peaks *peaks = &brief->peaks;

	*hidden = false;
	for (size_t i = 0; i < peaks->count && peaks->peak[i].power > STILL_THERE * line->power;
	     i++) {
		const struct spectral_peak *peak = &peaks->peak[i];
		double bins = fabs(peak->hz - line->hz) / peaks->bin_hz;

		if (bins < 1 &&
		    (peak->power < HIDING * line->power || brief->origin[i] != ORIGIN_SPINDLE))
			return peak;
		*hidden |= bins < HIDING_BINS && peak->power > line->power;
	}
	return NULL;
}

void alarm_confirm(struct alarm *alarm, const struct spectral_peak *line,
		   const struct window *window, const struct window *brief)
{
	bool hidden;
	const struct spectral_peak *fresh = find_in_brief(line, brief, &hidden);

	if (!fresh && !(hidden && window->span == SPAN_MEDIUM &&
			fabs(brief->spindle_hz / window->spindle_hz - 1) < SAME_SPEED))
		return;
	if (!alarm->raised)
		*alarm = (struct alarm){ .raised = true, .heard_s = window->time_s };
	alarm->confirmed_s = window->time_s;
	/* A weaker member of the family confirms the chatter, but does not rename it. */
	if (alarm->power > 0 && !alarm->missed_windows &&
	    motion_power((fresh ? fresh : line)->power, line->hz) <
		    RENAMING * motion_power(alarm->power, alarm->hz))
		return;
	if (fabs(line->hz - alarm->hz) > FREQUENCY_REACH * line->hz)
		alarm->peak_power = 0;
	take_line(alarm, fresh ? fresh : line, window->time_s);
	alarm->span = fresh ? SPAN_BRIEF : SPAN_MEDIUM;
	alarm->spindle_hz = window->spindle_hz;
	alarm->confirmed_hz = line->hz;
}

/* On a harmonic no conviction can come, and at the same speed nothing has cured the chatter. */
static bool is_locked(const struct alarm *alarm, const struct window *window,
		      const struct spectral_peak *line, int teeth)
{
	if (window->origin[line - window->peaks.peak] != ORIGIN_SPINDLE || has_moved(alarm, window))
		return false;
	return (teeth && window_order(window, line->hz) % teeth) ||
	       (!window->teeth && fabs(line->hz / alarm->confirmed_hz - 1) < LOCK_REACH);
}

void alarm_follow(struct alarm *alarm, const struct window *window, int teeth)
{
	const struct spectral_peak *line;

	if (!alarm->raised || window->span != alarm->span)
		return;
	line = find_line(alarm, window, teeth);
	if (!line) {
		alarm->raised = ++alarm->missed_windows <= MISSED_WINDOWS;
		return;
	}
	take_line(alarm, line, window->time_s);
	if (is_locked(alarm, window, line, teeth))
		alarm->confirmed_s = window->time_s;
	alarm->raised = window->time_s - alarm->confirmed_s <
			fmax(UNPROVEN_SECONDS, UNPROVEN_WINDOWS / window->peaks.bin_hz);
}
