/* The stability lobes as a plot, with the cuts that were heard and the speed to use. */
#ifndef DAEMON_CHATTERCTL_REPORT_LOBE_CHART_H
#define DAEMON_CHATTERCTL_REPORT_LOBE_CHART_H

#include "config/tool/tool.h"
#include "daemon/chatterctl/history/records.h"
#include "daemon/chatterctl/report/page.h"
#include "rcsa/lobes/lobes.h"

struct heard_cut {
	double rpm;
	double chatter_hz; /* 0 if it was stable */
};

struct heard {
	size_t count;
	struct heard_cut *cuts;
	double recommended_rpm; /* 0 if none */
};

/* A pick is a speed and a depth that the plot marks and labels. */
struct pick {
	const char *label; /* NULL for none */
	double rpm, depth; /* m */
};

struct lobe_chart {
	size_t count;
	const double *rpms; /* rising */
	const struct limit *limits;
	double usual_depth; /* m; 0 if unknown */
	double max_rpm;     /* 0 for none */
	struct heard heard;
	struct pick picks[2];
};

void lobe_chart_depths(struct page *page, const struct lobe_chart *chart);
void lobe_chart_frequencies(struct page *page, const struct lobe_chart *chart);

/*
 * Writes a paragraph that describes the cut behind the lobes. `overhang` is in m, or 0 for the tool
 * file's.
 */
void lobe_chart_describe(struct page *page, const struct tool *tool, const struct cut *cut,
			 enum lobes_method method, double overhang);

/* Computes and draws a tool's lobes around the cuts heard, or says why there are none. */
void lobe_chart_around(struct page *page, const struct tool *tool, double overhang,
		       const struct heard *heard);

/*
 * A tool's episodes and cures within a millimetre of `overhang` m (any, for 0), and its latest
 * recommended speed. The caller frees `cuts`. A lack of memory fails the page.
 */
struct heard heard_in_history(struct page *page, const struct records *records, int tool,
			      double overhang);

#endif
