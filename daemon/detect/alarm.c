#include "daemon/detect/alarm.h"

#include "daemon/detect/evidence/sidebands.h"

/* A peak has faded at this share of its maximum power: a fifth of the amplitude. */
#define FADED 0.04
/* A brief window must hold this share of the power in a longer one, which lags. */
#define STILL_THERE 0.4
#define PEAK_SECONDS 2.0     /* The maximum decays with this time constant. */
#define FREQUENCY_REACH 0.06 /* The frequency may move by this share between windows. */
#define LOCK_REACH 0.015     /* It moves by at most this share to lock onto a harmonic. */
#define MISSED_WINDOWS 3     /* A knock, or two beating peaks, can hide it for this many windows. */
/* A peak needs this share of the followed one's power to replace it. */
#define TAKEOVER_SHARE 0.8
#define MASKING_RATIO 2.5 /* A harmonic with this many times the power is another peak. */
#define MASKING_BINS 3.5  /* A louder peak masks a weaker one within this many bins. */
/* A longer window whose speed differs by this share is out of date. */
#define WINDOW_SPEED_TOLERANCE 0.003
#define STEADY_RAMP 0.02 /* A speed is steady if it changes by less than this share a second. */
#define MOVED 0.01       /* A change of speed below this share is only droop. */
#define UNCONFIRMED_SECONDS 1.5 /* The flag drops after this long without a new detection. */
#define UNCONFIRMED_WINDOWS 8.0 /* At low speed it waits this many window lengths instead. */

static bool has_moved(const struct alarm *alarm, const struct window *window)
{
	return window->spindle_hz > 0 && fabs(window->spindle_hz / alarm->spindle_hz - 1) > MOVED;
}

/* A good new speed puts a tooth harmonic where the chatter was. That peak is forced vibration. */
static bool is_forced(const struct alarm *alarm, const struct window *window, size_t index,
		      int teeth)
{
	const struct spectral_peak *peak = &window->peaks.at[index];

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
		const struct spectral_peak *peak = &window->peaks.at[i];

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
	alarm->peak_power *= exp((alarm->seen_s - time_s) / PEAK_SECONDS);
	alarm->peak_power = fmax(alarm->peak_power, line->power);
	alarm->hz = line->hz;
	alarm->power = line->power;
	alarm->seen_s = time_s;
	alarm->missed_windows = 0;
}

/* Returns the peak in the brief window, or NULL. Sets `masked` if a louder one may hide it. */
static const struct spectral_peak *find_in_brief(const struct spectral_peak *line,
						 const struct window *brief, bool *masked)
{
	const struct spectral_peaks *peaks = &brief->peaks;

	*masked = false;
	for (size_t i = 0; i < peaks->count && peaks->at[i].power > STILL_THERE * line->power;
	     i++) {
		const struct spectral_peak *peak = &peaks->at[i];
		double bins = fabs(peak->hz - line->hz) / peaks->bin_hz;

		if (bins < 1 && (peak->power < MASKING_RATIO * line->power ||
				 brief->origin[i] != ORIGIN_SPINDLE))
			return peak;
		*masked |= bins < MASKING_BINS && peak->power > line->power;
	}
	return NULL;
}

void alarm_confirm(struct alarm *alarm, const struct spectral_peak *line,
		   const struct window *window, const struct window *brief)
{
	bool masked;
	const struct spectral_peak *fresh = find_in_brief(line, brief, &masked);

	if (!fresh && !(masked && window->span == SPAN_MEDIUM &&
			fabs(brief->spindle_hz / window->spindle_hz - 1) < WINDOW_SPEED_TOLERANCE))
		return;
	if (!alarm->raised)
		*alarm = (struct alarm){ .raised = true, .seen_s = window->time_s };
	alarm->confirmed_s = window->time_s;
	/* A weaker sideband confirms the chatter, but does not change its frequency. */
	if (alarm->power > 0 && !alarm->missed_windows &&
	    motion_power((fresh ? fresh : line)->power, line->hz) <
		    TAKEOVER_SHARE * motion_power(alarm->power, alarm->hz))
		return;
	if (fabs(line->hz - alarm->hz) > FREQUENCY_REACH * line->hz)
		alarm->peak_power = 0;
	take_line(alarm, fresh ? fresh : line, window->time_s);
	alarm->span = fresh ? SPAN_BRIEF : SPAN_MEDIUM;
	alarm->spindle_hz = window->spindle_hz;
	alarm->confirmed_hz = line->hz;
}

/*
 * Chatter that has locked onto a spindle harmonic cannot be detected anew. While the speed stays
 * the same, nothing has cured it.
 */
static bool is_locked(const struct alarm *alarm, const struct window *window,
		      const struct spectral_peak *line, int teeth)
{
	if (window->origin[line - window->peaks.at] != ORIGIN_SPINDLE || has_moved(alarm, window))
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
			fmax(UNCONFIRMED_SECONDS, UNCONFIRMED_WINDOWS / window->peaks.bin_hz);
}
