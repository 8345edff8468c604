/*
 * A plot as inline SVG. Points are streamed in and thinned to what the eye can tell apart, so a
 * plot's size is bounded however many there are.
 */
#ifndef DAEMON_CHATTERCTL_REPORT_PLOT_H
#define DAEMON_CHATTERCTL_REPORT_PLOT_H

#include "daemon/chatterctl/report/raster.h"

#define PLOT_WIDTH 920 /* px, with the margins */
#define PLOT_HEIGHT_MAX 480
#define PLOT_CELL 2 /* px; of the marks of a series in one cell, only the first is drawn */
#define LEGEND_MAX 10

#define SPEED_LABEL "Spindle speed (rpm)"
#define FREQUENCY_LABEL "Frequency (Hz)"

/* Series differ in shape too, for print in black and for the colour-blind. */
enum ink {
	INK_BLUE,
	INK_RED,
	INK_GREEN,
	INK_AMBER,
	INK_GREY,
	INK_BLACK,
};

enum shape {
	/*
	 * Points come by rising x, and are joined. Each pixel's extremes are kept, and NAN leaves a
	 * gap.
	 */
	SHAPE_LINE,
	SHAPE_DASHED,
	SHAPE_DOTTED,
	SHAPE_AREA, /* shaded down to the foot of the plot */

	SHAPE_DOTS,
	SHAPE_CROSSES,
	SHAPE_RINGS,
	SHAPE_DIAMONDS,
	SHAPE_RULES, /* upright through the whole plot; y is not used */
	SHAPE_DOTTED_RULES,

	/* These shapes are drawn with plot_box(), by rising x. */
	SHAPE_BARS,
	SHAPE_BANDS, /* see-through */
};

struct series {
	enum ink ink;
	enum shape shape;
	const char *label; /* for the legend, valid until plot_end(); or NULL */
};

struct plot {
	/* The caller fills these, and leaves the rest zero. */
	const char *title;
	struct scale x, y;
	struct scale shades; /* only for plot_raster() */
	double height;       /* px, inside the frame */
	bool half;           /* The plot has half the width, for page_pair(). */

	struct page *page;
	double width;
	struct series series, legend[LEGEND_MAX];
	size_t legend_count;
	bool drawing, pen_down;
	struct {
		size_t count;
		double x, first, low, high, last;
	} column;
	double boxed_to;
	bool marked[PLOT_WIDTH / PLOT_CELL][PLOT_HEIGHT_MAX / PLOT_CELL];
};

/* Settles the scales, which may widen them, and draws the axes. */
void plot_begin(struct plot *plot, struct page *page);
void plot_end(struct plot *plot);

/* Fills the frame with a grid. It comes before any series. */
void plot_raster(struct plot *plot, const struct raster *raster);

/* Starts a series. It enters the legend only if something of it is drawn. */
void plot_series(struct plot *plot, enum ink ink, enum shape shape, const char *label);
void plot_point(struct plot *plot, double x, double y);
void plot_box(struct plot *plot, double x_from, double x_to, double y_from, double y_to);

/* Writes a note beside a point, on the side that has room, and ends the series. */
void plot_note(struct plot *plot, double x, double y, const char *format, ...) PRINTF_LIKE(4);

/* The y that lies `pixels` under the top of a linear scale. */
double plot_below_top(const struct plot *plot, double pixels);

#endif
