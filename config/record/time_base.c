/*
 * A record's sample rate and its lost rows. A sensor samples evenly, whatever its logger's clock
 * says, so the rate is the slope of a line through the times. Times that are rounded, jitter or
 * come in bursts scatter about that line, while lost rows shift it for good.
 */
#include <math.h>

#include "config/record/sheet.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/quantile.h"
#include "rcsa/base/units.h"

#define SLOPE_STAMPS 256       /* The first estimate takes slopes over at most this many stamps. */
#define SHIFT_STAMPS 64        /* A shift must hold for this many stamps on each side. */
#define SHIFT_ROWS 0.6         /* A shift of this many rows is a lost one. */
#define STRAY_S 0.25           /* No logger's delay puts a time further than this from the line. */
#define GAP_MAX_S 2.0          /* After a longer pause comes another record. */
#define UNBROKEN_S 0.5         /* The detector needs this long between gaps, on average. */
#define CLOCK_WRAP_S 3600.0    /* A clock starts again at an hour, or at 12 or 24 of them. */
#define CLOCK_ERROR_SHARE 0.02 /* A sensor's own clock may be this far from its nominal rate. */
#define OTHER_COUNT_SHARE 0.1  /* No clock is this far from it. */
/* A time with no unit is read as less than seconds only if the rate is then at most this, in Hz. */
#define INFERRED_RATE_MAX 52000

#define RATE_CURE "or give --rate to take the rows as evenly spaced"

/* A stamp is a row at which the time changes. Only there does a rounded time tell much. */
struct stamp {
	size_t row;
	size_t lost; /* This many rows were lost just before it. */
	double time;
};

struct timing {
	const struct sheet *sheet;
	size_t channel;
	size_t count;
	struct stamp *stamps;
	bool coarse;   /* Some rows share a time. */
	double period; /* This is the time of one row, in the channel's unit. */
};

static void collect_stamps(struct timing *timing)
{
	const struct sheet *sheet = timing->sheet;
	double first = sheet_at(sheet, 0, timing->channel), before = first, wrapped = 0;

	for (size_t row = 1; row < sheet->rows; row++) {
		double time = sheet_at(sheet, row, timing->channel), step = time - before;

		if (sheet->channel[timing->channel].is_clock && step < -CLOCK_WRAP_S / 2)
			wrapped += remainder(step, CLOCK_WRAP_S) - step;
		if (step != 0)
			timing->stamps[timing->count++] =
				(struct stamp){ row, 0, time - first + wrapped };
		timing->coarse |= step == 0;
		before = time;
	}
}

static int estimate_period(struct timing *timing)
{
	size_t span = (size_t)clamp((double)timing->count / 16, 1, SLOPE_STAMPS), count = 0;
	double *slopes = allocate(timing->count / span + 1, sizeof(*slopes), timing->sheet->err);

	if (!slopes)
		return -1;
	for (size_t i = span; i < timing->count; i += span) {
		const struct stamp *from = &timing->stamps[i - span], *to = &timing->stamps[i];
		double slope = (to->time - from->time) / (double)(to->row - from->row);

		if (isfinite(slope))
			slopes[count++] = slope;
	}
	timing->period = quantile(slopes, count, 0.5);
	free(slopes);
	if (!(timing->period > 0))
		return sheet_fail(
			timing->sheet, NO_ROW,
			"the times in %s %d rise too seldom to tell the rate; give it with --rate",
			timing->sheet->noun, timing->sheet->channel[timing->channel].number);
	return 0;
}

/* Returns by how many rows a stamp is later than its row says. */
static double lateness(const struct timing *timing, size_t i)
{
	return timing->stamps[i].time / timing->period - (double)timing->stamps[i].row;
}

struct extent {
	double low, high;
};

static struct extent extent_of(const struct timing *timing, size_t from, size_t to)
{
	struct extent extent = { INFINITY, -INFINITY };

	for (size_t i = from; i < to; i++) {
		double late = lateness(timing, i);

		extent.low = late < extent.low ? late : extent.low;
		extent.high = late > extent.high ? late : extent.high;
	}
	return extent;
}

/* Returns by how many rows the times shift for good at stamp `i`, or 0. */
static double shift_at(const struct timing *timing, size_t i)
{
	double least = SHIFT_ROWS + timing->coarse;

	if (fabs(lateness(timing, i) - lateness(timing, i - 1)) < least)
		return 0;

	size_t from = i > SHIFT_STAMPS ? i - SHIFT_STAMPS : 0;
	size_t to = i + SHIFT_STAMPS < timing->count ? i + SHIFT_STAMPS : timing->count;
	struct extent before = extent_of(timing, from, i), after = extent_of(timing, i, to);

	/* Near an end there are too few stamps to show the whole scatter. */
	if (to - from < 2 * (size_t)SHIFT_STAMPS)
		least += fmax(before.high - before.low, after.high - after.low);
	if (after.low - before.high > least)
		return after.low - before.high;
	return after.high - before.low < -least ? after.high - before.low : 0;
}

/* Returns the stamp after the unbroken stretch that starts at `from`, and gives its centre. */
static size_t find_stretch(const struct timing *timing, size_t from, double *row, double *time)
{
	size_t to = from;

	*row = *time = 0;
	do {
		*row += (double)timing->stamps[to].row;
		*time += timing->stamps[to].time;
	} while (++to < timing->count && !timing->stamps[to].lost);
	*row /= (double)(to - from);
	*time /= (double)(to - from);
	return to;
}

/*
 * Fits one slope to all the stretches by least squares.
 * Returns how far the `worst` stamp lay from the slope before.
 */
static double fit_period(struct timing *timing, size_t *worst)
{
	double products = 0, squares = 0, furthest = 0, row, time;

	for (size_t i = 0; i < timing->count;) {
		for (size_t to = find_stretch(timing, i, &row, &time); i < to; i++) {
			double rows = (double)timing->stamps[i].row - row;
			double stray;

			products += rows * (timing->stamps[i].time - time);
			squares += square(rows);
			stray = fabs(timing->stamps[i].time - time - rows * timing->period);
			if (stray > furthest) {
				furthest = stray;
				*worst = i;
			}
		}
	}
	if (squares > 0)
		timing->period = products / squares;
	return furthest;
}

static bool is_in_range(double rate)
{
	return rate >= (1 - CLOCK_ERROR_SHARE) * RECORD_RATE_MIN && rate <= SAMPLE_RATE_MAX;
}

/*
 * Returns the channel's unit in seconds, or 0 for a row number. The rates span less than a
 * thousandfold, so at most one of s, ms, µs and ns fits a time with no unit.
 */
static double find_unit(const struct timing *timing, bool *inferred)
{
	const struct sheet_channel *channel = &timing->sheet->channel[timing->channel];
	double unit = channel->is_clock ? 1 : stated_time_unit(channel->label);

	*inferred = unit == 0;
	if (unit > 0)
		return unit;
	if (timing->period == 1 && !timing->coarse)
		return 0;
	for (int power = 3; power <= 9; power += 3) {
		double rate = pow(10, power) / timing->period;

		if (is_in_range(rate) && rate <= INFERRED_RATE_MAX)
			return pow(10, -power);
	}
	return 1;
}

static int find_gaps(struct timing *timing, double rate)
{
	const struct sheet *sheet = timing->sheet;
	size_t gaps = 0, first_row = 0, lost = 0;

	for (size_t i = 1; i < timing->count; i++) {
		double shift = shift_at(timing, i);
		size_t row = timing->stamps[i].row;

		if (shift < 0)
			return sheet_fail(
				sheet, row,
				"the time goes back here; keep one record to a file, " RATE_CURE);
		if (!(shift <= GAP_MAX_S * rate))
			return sheet_fail(sheet, row,
					  "the time leaps by %.3g s here; keep one record to a "
					  "file, " RATE_CURE,
					  shift / rate);
		timing->stamps[i].lost = (size_t)lround(shift);
		lost += timing->stamps[i].lost;
		if (shift > 0 && gaps++ == 0)
			first_row = row;
	}
	if (lost > sheet->rows ||
	    (gaps > 1 && (double)gaps * UNBROKEN_S * rate > (double)sheet->rows))
		return sheet_fail(
			sheet, first_row,
			"rows are missing here and in %zu more places, too many to hear past; "
			"record at a rate that the logger keeps up with, " RATE_CURE,
			gaps - 1);
	return 0;
}

static int keep_gaps(const struct timing *timing, double rate)
{
	const struct sheet *sheet = timing->sheet;
	struct record *record = sheet->record;
	size_t lost = 0;

	for (const struct stamp *stamp = timing->stamps; stamp < timing->stamps + timing->count;
	     stamp++) {
		if (!stamp->lost)
			continue;

		struct record_gap *gaps =
			grow_array(record->gaps, record->gap_count, 1, sizeof(*gaps), sheet->err);

		if (!gaps)
			return -1;
		record->gaps = gaps;
		gaps[record->gap_count++] = (struct record_gap){ stamp->row + lost, stamp->lost };
		lost += stamp->lost;
	}
	record->frames += lost;
	if (lost)
		sheet_note(sheet,
			   "rows are missing in %zu place%s, first at %.3f s; listening starts "
			   "anew after each",
			   record->gap_count, record->gap_count == 1 ? "" : "s",
			   (double)record->gaps[0].from / rate);
	return 0;
}

static int check_range(const struct sheet *sheet, double rate, const char *source)
{
	if (is_in_range(rate))
		return 0;
	return sheet_fail(sheet, NO_ROW,
			  "its rate is %.6g Hz, by %s; record at %d to %d Hz, or give the true "
			  "rate with --rate",
			  rate, source, RECORD_RATE_MIN, SAMPLE_RATE_MAX);
}

/* Gives the rate by the times and says so in `source`, or leaves both for a row number. */
static int read_times(struct timing *timing, double *rate, struct error *source)
{
	const struct sheet *sheet = timing->sheet;
	size_t worst = 0;
	bool inferred;

	if (sheet_check_numbers(sheet, timing->channel))
		return -1;
	collect_stamps(timing);
	if (estimate_period(timing))
		return -1;

	double unit = find_unit(timing, &inferred);

	if (unit == 0)
		return is_in_range(*rate) && (find_gaps(timing, *rate) || keep_gaps(timing, *rate))
			       ? -1
			       : 0;
	/* Where the rate is stated, a rising number with no unit that disagrees is some other
	 * count. */
	if (inferred && *rate > 0 && fabs(*rate * unit * timing->period - 1) > OTHER_COUNT_SHARE) {
		sheet_note(sheet, "%s %d is left out; if it is the time, the rate is %.5g Hz",
			   sheet->noun, sheet->channel[timing->channel].number,
			   1 / (unit * timing->period));
		return 0;
	}

	error_write(source, "the times in %s ", sheet->noun);
	sheet_say_channel(source, sheet, timing->channel);
	if (sheet->channel[timing->channel].number == 0)
		error_write(source, "the functions' times");
	if (inferred)
		sheet_say(source, ", read as %s",
			  unit > 0.5    ? "seconds"
			  : unit > 5e-4 ? "ms"
			  : unit > 5e-7 ? "µs"
					: "ns");
	*rate = 1 / (unit * timing->period);
	/* The first estimate is rough, so only a rate far out of range is refused by it. */
	if (!is_in_range(*rate * (1 + OTHER_COUNT_SHARE)) &&
	    check_range(sheet, *rate, source->text))
		return -1;
	if (find_gaps(timing, *rate))
		return -1;
	fit_period(timing, &worst);
	if (!(fit_period(timing, &worst) * unit <= STRAY_S))
		return sheet_fail(sheet, timing->stamps[worst].row,
				  "the time does not rise evenly here; correct it, " RATE_CURE);
	*rate = 1 / (unit * timing->period);
	return keep_gaps(timing, *rate);
}

static int measure_rate(const struct sheet *sheet, size_t channel, double *rate,
			struct error *source)
{
	struct timing timing = { .sheet = sheet, .channel = channel };
	int status;

	timing.stamps = allocate(sheet->rows, sizeof(*timing.stamps), sheet->err);
	status = timing.stamps ? read_times(&timing, rate, source) : -1;
	free(timing.stamps);
	return status;
}

static void note_other_rate(const struct sheet *sheet, double other, const char *source)
{
	if (other > 0 && fabs(other / sheet->record->rate - 1) > CLOCK_ERROR_SHARE)
		sheet_note(sheet, "%.6g Hz was taken, but by %s the rate is %.6g Hz",
			   sheet->record->rate, source, other);
}

int time_base_find(const struct sheet *sheet, size_t time)
{
	double given = sheet->options->rate, rate = given > 0 ? given : sheet->stated_rate;
	struct record *record = sheet->record;
	struct error source;

	record->frames = sheet->rows;
	error_write(&source, given > 0 ? "--rate" : "the header");
	/* A given rate is the cure for bad times, so their faults then stop nothing. */
	if (time != NO_CHANNEL && measure_rate(sheet, time, &rate, &source) && given == 0)
		return -1;
	if (rate == 0)
		return sheet_fail(sheet, NO_ROW,
				  "neither a time nor the header tells its sample rate; give it "
				  "with --rate HZ");
	record->rate = given > 0 ? given : rate;
	if (check_range(sheet, record->rate, source.text))
		return -1;
	note_other_rate(sheet, rate, source.text);
	note_other_rate(sheet, sheet->stated_rate, "the header");
	sheet_say(&record->taken, ", at %.6g Hz by %s", record->rate,
		  given > 0 ? "--rate" : source.text);
	return 0;
}
