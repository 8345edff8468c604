#include "daemon/chatterctl/report/plot.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "rcsa/base/units.h"

/* In px. */
#define LEFT 72.0
#define RIGHT 44.0
#define TOP 10.0
#define BOTTOM 44.0
#define TICK 5.0
#define X_TICK_ROOM 56.0
#define DATE_TICK_ROOM 95.0
#define Y_TICK_ROOM 30.0
#define LARGE_CELL 6 /* This replaces PLOT_CELL for marks that are larger than dots. */
#define BOX_WIDTH_MIN 1.5
/* Points are clamped this many px outside the frame, which changes no visible slope. */
#define FAR 1e5

static const char *const colours[] = {
	[INK_BLUE] = "#0b5d9c",  [INK_RED] = "#cf2e14",  [INK_GREEN] = "#00794f",
	[INK_AMBER] = "#c77c00", [INK_GREY] = "#707070", [INK_BLACK] = "#1b1b1b",
};

#define OPEN "fill=\"none\" "
#define LINE_SAMPLE "M0 7h26"
#define MARK_SAMPLE "M13 7"
#define RULE_SAMPLE "M13 0v14"
#define BOX_SAMPLE "M3 1h20v12h-20z"

static const struct {
	const char *style, *sample, *mark;
} shapes[] = {
	[SHAPE_LINE] = { OPEN "stroke-width=\"1.7\" stroke-linejoin=\"round\"", LINE_SAMPLE, "" },
	[SHAPE_DASHED] = { OPEN "stroke-width=\"1.5\" stroke-dasharray=\"7 6\"", LINE_SAMPLE, "" },
	[SHAPE_DOTTED] = { OPEN "stroke-width=\"1.2\" stroke-dasharray=\"1.5 4\"", LINE_SAMPLE,
			   "" },
	[SHAPE_AREA] = { "fill-opacity=\".13\" stroke-width=\"0\"", BOX_SAMPLE, "" },
	[SHAPE_DOTS] = { "stroke-width=\"3\" stroke-linecap=\"round\"", MARK_SAMPLE, "h.1" },
	[SHAPE_CROSSES] = { "stroke-width=\"2.2\"", MARK_SAMPLE, "m-5-5l10 10m0-10l-10 10" },
	[SHAPE_RINGS] = { OPEN "stroke-width=\"2\"", MARK_SAMPLE,
			  "m-5 0a5 5 0 0 0 10 0a5 5 0 0 0-10 0" },
	[SHAPE_DIAMONDS] = { "", MARK_SAMPLE, "m0-6l6 6l-6 6l-6-6z" },
	[SHAPE_RULES] = { "stroke-dasharray=\"7 4\"", RULE_SAMPLE, "" },
	[SHAPE_DOTTED_RULES] = { "stroke-dasharray=\"1.5 3\"", RULE_SAMPLE, "" },
	[SHAPE_BARS] = { "fill-opacity=\".6\"", BOX_SAMPLE, "" },
	[SHAPE_BANDS] = { "fill-opacity=\".12\" stroke-width=\"0\"", BOX_SAMPLE, "" },
};

static double x_pixel(const struct plot *plot, double x)
{
	return clamp(plot->width * scale_share(&plot->x, x), -FAR, FAR);
}

static double y_pixel(const struct plot *plot, double y)
{
	return clamp(plot->height * (1 - scale_share(&plot->y, y)), -FAR, FAR);
}

double plot_below_top(const struct plot *plot, double pixels)
{
	return plot->y.to - (plot->y.to - plot->y.from) * pixels / plot->height;
}

static void write_text(struct plot *plot, double x, double y, const char *anchor, const char *more,
		       const char *text)
{
	fprintf(plot->page->out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" class=%s>", x, y,
		anchor, more);
	page_escape(plot->page, text);
	fputs("</text>\n", plot->page->out);
}

static void draw_axes(struct plot *plot)
{
	FILE *out = plot->page->out;
	struct tick ticks[TICKS_MAX];
	double room = plot->x.kind == SCALE_CALENDAR ? DATE_TICK_ROOM : X_TICK_ROOM;
	size_t count = scale_settle(&plot->x, plot->width / room, ticks);

	for (size_t i = 0; i < count; i++) {
		double x = x_pixel(plot, ticks[i].value);

		fprintf(out, "<path d=\"M%.1f 0V%g\" stroke=\"#e4e4e4\"/>", x, plot->height);
		fprintf(out, "<path d=\"M%.1f %gv%g\" stroke=\"#444\"/>", x, plot->height, TICK);
		write_text(plot, x, plot->height + 19, "middle", "\"x-tick\"", ticks[i].text);
	}
	count = scale_settle(&plot->y, plot->height / Y_TICK_ROOM, ticks);
	for (size_t i = 0; i < count; i++) {
		double y = y_pixel(plot, ticks[i].value);

		fprintf(out, "<path d=\"M0 %.1fH%g\" stroke=\"#e4e4e4\"/>", y, plot->width);
		fprintf(out, "<path d=\"M0 %.1fh%g\" stroke=\"#444\"/>", y, -TICK);
		write_text(plot, -TICK - 3, y + 4.5, "end", "\"y-tick\"", ticks[i].text);
	}
	write_text(plot, plot->width / 2, plot->height + BOTTOM - 6, "middle", "\"x-label\"",
		   plot->x.label);
	write_text(plot, -plot->height / 2, 13 - LEFT, "middle",
		   "\"y-label\" transform=\"rotate(-90)\"", plot->y.label);
}

void plot_begin(struct plot *plot, struct page *page)
{
	double whole = plot->half ? PLOT_WIDTH / 2.0 : PLOT_WIDTH;

	plot->page = page;
	plot->width = whole - LEFT - RIGHT;
	fputs("<figure>\n<figcaption>", page->out);
	page_escape(page, plot->title);
	fprintf(page->out, "</figcaption>\n<svg viewBox=\"%g %g %g %g\" role=\"img\" aria-label=\"",
		-LEFT, -TOP, whole, TOP + plot->height + BOTTOM);
	page_escape(page, plot->title);
	fputs("\">\n", page->out);
	draw_axes(plot);
}

void plot_raster(struct plot *plot, const struct raster *raster)
{
	struct tick ticks[TICKS_MAX];

	scale_settle(&plot->shades, TICKS_MAX, ticks);
	raster_draw(plot->page, raster, &plot->shades, plot->width, plot->height);
}

static void open_path(FILE *out, const struct series *series)
{
	fprintf(out, "<path stroke=\"%s\" ", colours[series->ink]);
	if (!strstr(shapes[series->shape].style, OPEN))
		fprintf(out, "fill=\"%s\" ", colours[series->ink]);
	fprintf(out, "%s d=\"", shapes[series->shape].style);
}

/*
 * Returns whether a nested SVG clips this shape at the frame. Marks are not clipped, so one on the
 * frame stays whole.
 */
static bool is_clipped(enum shape shape)
{
	return shape <= SHAPE_AREA || shape >= SHAPE_BARS;
}

/* Opens the series' path if need be, and returns the stream. */
static FILE *path(struct plot *plot)
{
	if (!plot->drawing) {
		if (is_clipped(plot->series.shape))
			fprintf(plot->page->out, "<svg width=\"%g\" height=\"%g\">", plot->width,
				plot->height);
		open_path(plot->page->out, &plot->series);
		if (plot->series.label && plot->legend_count < LEGEND_MAX)
			plot->legend[plot->legend_count++] = plot->series;
		plot->drawing = true;
	}
	return plot->page->out;
}

static void draw_column(struct plot *plot)
{
	if (!plot->column.count)
		return;

	FILE *out = path(plot);

	if (!plot->pen_down)
		fprintf(out, "M%.1f %.1f", plot->column.x,
			plot->series.shape == SHAPE_AREA ? plot->height : plot->column.first);
	fprintf(out, "L%.1f %.1f", plot->column.x, plot->column.first);
	/*
	 * Draw a column's extremes only where they exceed its ends, or the extra strokes would
	 * spoil a smooth curve's dashes.
	 */
	if (plot->column.low < fmin(plot->column.first, plot->column.last) ||
	    plot->column.high > fmax(plot->column.first, plot->column.last))
		fprintf(out, "V%.1fV%.1f", plot->column.low, plot->column.high);
	if (plot->column.count > 1)
		fprintf(out, "V%.1f", plot->column.last);
	plot->pen_down = true;
	plot->column.count = 0;
}

static void lift_pen(struct plot *plot)
{
	draw_column(plot);
	if (plot->pen_down && plot->series.shape == SHAPE_AREA)
		fprintf(path(plot), "V%gz", plot->height);
	plot->pen_down = false;
}

static void end_series(struct plot *plot)
{
	lift_pen(plot);
	if (plot->drawing)
		fputs(is_clipped(plot->series.shape) ? "\"/></svg>\n" : "\"/>\n", plot->page->out);
	plot->drawing = false;
}

void plot_series(struct plot *plot, enum ink ink, enum shape shape, const char *label)
{
	end_series(plot);
	plot->series = (struct series){ ink, shape, label };
	plot->boxed_to = -INFINITY;
	memset(plot->marked, 0, sizeof(plot->marked));
}

static void join(struct plot *plot, double x, double y)
{
	/* All points beyond either end of the frame fall in one column there. */
	if (floor(clamp(x, -1, plot->width + 1)) !=
	    floor(clamp(plot->column.x, -1, plot->width + 1)))
		draw_column(plot);
	if (plot->column.count++ == 0 || x < 0) {
		plot->column.x = x;
		plot->column.first = plot->column.low = plot->column.high = y;
	}
	plot->column.low = fmin(plot->column.low, y);
	plot->column.high = fmax(plot->column.high, y);
	plot->column.last = y;
}

static void mark(struct plot *plot, double x, double y)
{
	if (x < -0.5 || x > plot->width + 0.5 || y < -0.5 || y > plot->height + 0.5)
		return;

	bool large = plot->series.shape > SHAPE_DOTS && plot->series.shape < SHAPE_RULES;
	int cell = large ? LARGE_CELL : PLOT_CELL;
	bool *marked = &plot->marked[(int)x / cell][(int)y / cell];

	if (*marked)
		return;
	*marked = true;
	fprintf(path(plot), "M%.1f %.1f%s", x, y, shapes[plot->series.shape].mark);
	if (plot->series.shape >= SHAPE_RULES)
		fprintf(path(plot), "V%g", plot->height);
}

void plot_point(struct plot *plot, double x, double y)
{
	if (isnan(x) || isnan(y))
		lift_pen(plot);
	else if (plot->series.shape <= SHAPE_AREA)
		join(plot, x_pixel(plot, x), y_pixel(plot, y));
	else
		mark(plot, x_pixel(plot, x),
		     plot->series.shape >= SHAPE_RULES ? 0 : y_pixel(plot, y));
}

void plot_box(struct plot *plot, double x_from, double x_to, double y_from, double y_to)
{
	double left = x_pixel(plot, x_from), right = x_pixel(plot, x_to);

	if (!(right > plot->boxed_to) || y_from == y_to)
		return;
	left = fmax(left, plot->boxed_to);
	plot->boxed_to = fmax(right, left + BOX_WIDTH_MIN);
	fprintf(path(plot), "M%.1f %.1fH%.1fV%.1fH%.1fz", left, y_pixel(plot, y_from),
		plot->boxed_to, y_pixel(plot, y_to), left);
}

void plot_note(struct plot *plot, double x, double y, const char *format, ...)
{
	double across = x_pixel(plot, x);
	bool leftward = across > 0.7 * plot->width;
	char text[128];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	end_series(plot);
	write_text(plot, across + (leftward ? -10 : 10),
		   clamp(y_pixel(plot, y) + 4.5, 15, plot->height - 6), leftward ? "end" : "start",
		   "\"note\"", text);
}

void plot_end(struct plot *plot)
{
	FILE *out = plot->page->out;

	end_series(plot);
	fprintf(out, "<path d=\"M0 0H%gV%gH0z\" fill=\"none\" stroke=\"#444\"/>\n</svg>\n",
		plot->width, plot->height);
	fputs("<div class=\"legend\">", out);
	for (size_t i = 0; i < plot->legend_count; i++) {
		const struct series *series = &plot->legend[i];

		fputs("<span><svg width=\"26\" height=\"14\">", out);
		open_path(out, series);
		fprintf(out, "%s%s\"/></svg>", shapes[series->shape].sample,
			shapes[series->shape].mark);
		page_escape(plot->page, series->label);
		fputs("</span>", out);
	}
	if (plot->shades.label)
		raster_key(plot->page, &plot->shades);
	fputs("</div>\n</figure>\n", out);
}
