#include "daemon/chatterctl/report/sound_charts.h"

#include <math.h>

#include "rcsa/base/units.h"

#define HARMONIC_ROOM 9.0 /* px; closer lines would hide the sound under them */
#define SPEED_JUMP 0.03   /* A harmonic's line is broken where the speed jumps by this share. */
#define ROOM 0.05         /* A curve has this share of its value free above and below. */
#define LEAST_RATIO 0.2   /* a variance far under its stable value is only a cut that has ended */
#define NOTES_APART 0.25  /* Notes are at least this share of the width apart. */
#define NOTE_LIFT 14.0    /* px over the chatter's line */

static double column_time(const struct digest *digest, size_t column)
{
	return ((double)column + 0.5) * digest->column_s;
}

static struct scale time_scale(const struct digest *digest)
{
	return (struct scale){ "Time (s)", .to = (double)digest->column_count * digest->column_s };
}

static void mark_episodes(struct plot *plot, const struct analysis *analysis, enum shape shape,
			  double from_y)
{
	plot_series(plot, INK_RED, shape, "chatter flagged");
	for (size_t i = 0; i < analysis->episode_count; i++)
		plot_box(plot, analysis->episodes[i].detected_s, analysis->episodes[i].end_s,
			 from_y, plot->y.to);
}

static double level_at(const void *context, size_t column, size_t bin)
{
	const struct digest *digest = context;

	return 10 * log10f(digest->columns[column].power[bin]);
}

/*
 * The shades run from the loudest line down to the mean level, so that the background stays pale.
 */
static struct scale level_scale(const struct digest *digest, size_t bins)
{
	double loudest = -INFINITY, sum = 0, count = 0;

	for (size_t column = 0; column < digest->column_count; column++) {
		for (size_t bin = FIRST_BIN; bin < bins; bin++) {
			double level = level_at(digest, column, bin);

			loudest = fmax(loudest, level);
			sum += isfinite(level) ? level : 0;
			count += isfinite(level) ? 1 : 0;
		}
	}
	return (struct scale){ LEVEL_LABEL,
			       loudest - clamp(loudest - sum / count, SHOWN_DB / 2.0, SHOWN_DB),
			       .to = loudest };
}

static double closest_hz(const struct plot *plot)
{
	return HARMONIC_ROOM * plot->y.to / plot->height;
}

/*
 * Returns a harmonic's frequency, or NAN where it is not marked. Spindle harmonics that are also
 * tooth harmonics are left out.
 */
static double harmonic_hz(const struct plot *plot, const struct column *column, int order,
			  bool of_teeth)
{
	double base = column->rpm / MINUTE * (of_teeth ? column->teeth : 1);

	if (!of_teeth && column->teeth && order % column->teeth == 0)
		return NAN;
	return base >= closest_hz(plot) && order * base <= plot->y.to ? order * base : NAN;
}

/* One harmonic of the spindle, or of the teeth, as it follows the speed. */
static void draw_harmonic(struct plot *plot, const struct digest *digest, int order, bool of_teeth)
{
	double slack_hz = 0.5 * plot->y.to / plot->height, drawn_hz = NAN, last_hz = NAN;

	for (size_t i = 0; i <= digest->column_count; i++) {
		double hz = i < digest->column_count
				    ? harmonic_hz(plot, &digest->columns[i], order, of_teeth)
				    : NAN;

		if (!(fabs(hz / last_hz - 1) < SPEED_JUMP)) {
			plot_point(plot, (double)i * digest->column_s, last_hz);
			plot_point(plot, NAN, NAN);
			drawn_hz = NAN;
		}
		if (!(fabs(hz - drawn_hz) < slack_hz))
			plot_point(plot, column_time(digest, i), drawn_hz = hz);
		last_hz = hz;
	}
}

static void name_episodes(struct plot *plot, const struct analysis *analysis)
{
	double free_from_s = 0, lift_hz = plot->y.to - plot_below_top(plot, NOTE_LIFT);

	plot_series(plot, INK_RED, SHAPE_DIAMONDS, "its frequency");
	for (size_t i = 0; i < analysis->episode_count; i++)
		plot_point(plot, analysis->episodes[i].detected_s,
			   analysis->episodes[i].frequency_hz);
	for (size_t i = 0; i < analysis->episode_count; i++) {
		const struct episode *episode = &analysis->episodes[i];

		if (episode->detected_s < free_from_s)
			continue;
		plot_note(plot, episode->detected_s, episode->frequency_hz + lift_hz, "%.0f Hz",
			  episode->frequency_hz);
		free_from_s = episode->detected_s + NOTES_APART * plot->x.to;
	}
}

void chart_spectrogram(struct page *page, const struct digest *digest,
		       const struct analysis *analysis, double top_hz)
{
	size_t bins = (size_t)(top_hz / digest->bin_hz);
	struct plot plot = {
		"Spectrogram",
		time_scale(digest),
		{ FREQUENCY_LABEL, -0.5 * digest->bin_hz,
		  .to = ((double)bins - 0.5) * digest->bin_hz },
		level_scale(digest, bins),
		.height = 300,
	};

	plot_begin(&plot, page);
	plot_raster(&plot, &(struct raster){ digest->column_count, bins, level_at, digest });
	for (int of_teeth = 0; of_teeth <= 1; of_teeth++) {
		plot_series(&plot, of_teeth ? INK_AMBER : INK_GREY,
			    of_teeth ? SHAPE_DASHED : SHAPE_DOTTED,
			    of_teeth ? "tooth harmonics" : "spindle harmonics");
		for (int order = 1; order <= plot.height / HARMONIC_ROOM; order++)
			draw_harmonic(&plot, digest, order, of_teeth);
	}
	mark_episodes(&plot, analysis, SHAPE_BARS, plot_below_top(&plot, 9));
	name_episodes(&plot, analysis);
	plot_end(&plot);
	if (analysis->rpm / MINUTE < closest_hz(&plot))
		page_text(page, "Harmonics under %.0f Hz apart are too close to mark.",
			  closest_hz(&plot));
}

void chart_samples(struct page *page, const struct digest *digest, const struct analysis *analysis)
{
	struct plot plot = { "The sound, sampled once a revolution", time_scale(digest),
			     scale_empty(SAMPLE_LABEL, SCALE_LINEAR), .height = 170 };

	/*
	 * Make the axis as tall as the sound itself, or the noise of a stable cut would fill the
	 * plot as chatter does.
	 */
	scale_include(&plot.y, 100 * digest->level);
	scale_include(&plot.y, -100 * digest->level);
	for (size_t i = 0; i < digest->column_count; i++) {
		scale_include(&plot.y, 100 * digest->columns[i].low);
		scale_include(&plot.y, 100 * digest->columns[i].high);
	}
	plot_begin(&plot, page);
	mark_episodes(&plot, analysis, SHAPE_BANDS, plot.y.from);
	for (int chatter = 0; chatter <= 1; chatter++) {
		plot_series(&plot, chatter ? INK_RED : INK_BLUE, SHAPE_DOTS, NULL);
		for (size_t i = 0; i < digest->column_count; i++) {
			const struct column *column = &digest->columns[i];

			if (!column->sampled || column->chatter != chatter)
				continue;
			plot_point(&plot, column_time(digest, i), 100 * column->low);
			plot_point(&plot, column_time(digest, i), 100 * column->high);
		}
	}
	plot_end(&plot);
}

static void draw_over_time(struct page *page, struct plot *plot, const struct digest *digest,
			   const struct analysis *analysis, double (*value)(const struct column *))
{
	for (size_t i = 0; i < digest->column_count; i++) {
		scale_include(&plot->y, (1 - ROOM) * value(&digest->columns[i]));
		scale_include(&plot->y, (1 + ROOM) * value(&digest->columns[i]));
	}
	plot_begin(plot, page);
	mark_episodes(plot, analysis, SHAPE_BANDS, plot->y.from);
	plot_series(plot, INK_BLUE, SHAPE_LINE, NULL);
	for (size_t i = 0; i < digest->column_count; i++)
		plot_point(plot, column_time(digest, i), value(&digest->columns[i]));
	plot_end(plot);
}

static double variance_of(const struct column *column)
{
	return column->variance_ratio > 0 ? fmax(column->variance_ratio, LEAST_RATIO) : NAN;
}

static double speed_of(const struct column *column)
{
	return column->rpm > 0 ? column->rpm : NAN;
}

void chart_speed_and_variance(struct page *page, const struct digest *digest,
			      const struct analysis *analysis)
{
	struct plot plot = { "Variance of the samples", time_scale(digest),
			     scale_empty("Times its stable value", SCALE_LOG), .height = 160 };

	draw_over_time(page, &plot, digest, analysis, variance_of);
	plot = (struct plot){ "Measured speed", time_scale(digest),
			      scale_empty(SPEED_LABEL, SCALE_LINEAR), .height = 140 };
	draw_over_time(page, &plot, digest, analysis, speed_of);
}
