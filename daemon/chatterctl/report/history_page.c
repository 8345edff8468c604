#include "daemon/chatterctl/report/history_page.h"

#include <math.h>
#include <stdlib.h>

#include "config/tool/tool_library.h"
#include "daemon/chatterctl/history/calendar.h"
#include "daemon/chatterctl/report/lobe_chart.h"
#include "daemon/chatterctl/report/plot.h"

#define BARS_MAX 100
#define TOOLS_DRAWN_MAX 6

static void write_finding(struct page *page, const struct records *records,
			  const struct history_filter *filter)
{
	size_t cures = 0;
	double chatter_s = 0;

	for (size_t i = 0; i < records->tally_count; i++) {
		cures += records->tallies[i].cures;
		chatter_s += records->tallies[i].chatter_s;
	}
	if (records->tally_count)
		page_finding(page,
			     "%zu episode%s of chatter, %.1f s in all. %zu move%s, of which %zu "
			     "cured the cut.",
			     records->episode_count, records->episode_count == 1 ? "" : "s",
			     chatter_s, records->move_count, records->move_count == 1 ? "" : "s",
			     cures);
	else
		page_finding(page, "No episodes or moves.");
	page_text(page, "From %s%s%s%s%s. Times are local.", records->path,
		  filter->from_s > 0 ? ", since " : "",
		  filter->from_s > 0 ? calendar_text(filter->from_s, false).text : "",
		  filter->to_s > 0 ? ", until " : "",
		  filter->to_s > 0 ? calendar_text(filter->to_s, false).text : "");
}

static void draw_counts(struct page *page, const struct records *records)
{
	char label[64] = "", time_label[96] = "";
	struct plot plot = { "Episodes over time",
			     scale_empty(time_label, SCALE_CALENDAR),
			     { label, 0, 1, SCALE_COUNT, true },
			     .height = 170 };
	double counts[BARS_MAX + 2] = { 0 };

	for (size_t i = 0; i < records->episode_count; i++)
		scale_include(&plot.x, calendar_local_s(records->episodes[i].time_s));
	if (plot.x.from > plot.x.to)
		return;

	double step = calendar_step((plot.x.to - plot.x.from) / BARS_MAX);
	double first = step * floor(plot.x.from / step);

	for (size_t i = 0; i < records->episode_count; i++) {
		double bar = (calendar_local_s(records->episodes[i].time_s) - first) / step;

		if (!isnan(bar))
			scale_include(&plot.y, ++counts[(size_t)bar]);
	}
	snprintf(label, sizeof(label), "Episodes in %g %s",
		 step / (step >= DAY    ? DAY
			 : step >= HOUR ? HOUR
					: MINUTE),
		 step >= DAY    ? "d"
		 : step >= HOUR ? "h"
				: "min");
	snprintf(time_label, sizeof(time_label), "Local time; the first is at %s",
		 calendar_text(records->episodes[0].time_s, false).text);
	plot.x.from = first;
	plot.x.to = step * (floor(plot.x.to / step) + 1);
	plot_begin(&plot, page);
	plot_series(&plot, INK_RED, SHAPE_BARS, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		plot_box(&plot, first + (double)i * step, first + (double)(i + 1) * step, 0,
			 counts[i]);
	plot_end(&plot);
}

static void list_tools(struct page *page, const struct records *records)
{
	page_table(page, "Tool|Name|Episodes|Chatter (s)|Moves|Cured");
	for (size_t i = 0; i < records->tally_count && i < TABLE_ROWS_MAX; i++) {
		const struct tool_tally *tally = &records->tallies[i];

		page_row(page);
		page_cell(page, "%s", tool_label(tally->tool).text);
		page_cell(page, "%s", tally->name);
		page_cell(page, "%zu", tally->episodes);
		page_number(page, tally->chatter_s, 1);
		page_cell(page, "%zu", tally->moves);
		page_cell(page, "%zu", tally->cures);
	}
	page_table_end(page);
	if (records->tally_count > TOOLS_DRAWN_MAX)
		page_text(page,
			  "Plots follow for the first %d of %zu tools; --tool chooses another.",
			  TOOLS_DRAWN_MAX, records->tally_count);
}

/* For a tool without lobes: chatter keeps its frequency, and a cure shows where to go. */
static void draw_heard(struct page *page, const struct heard *heard)
{
	struct plot plot = { "Chatter heard", scale_empty(SPEED_LABEL, SCALE_LINEAR),
			     scale_empty(FREQUENCY_LABEL, SCALE_LINEAR), .height = 180 };

	for (size_t i = 0; i < heard->count; i++) {
		scale_include(&plot.x, 0.95 * heard->cuts[i].rpm);
		scale_include(&plot.x, 1.05 * heard->cuts[i].rpm);
		scale_include(&plot.y, 1.1 * heard->cuts[i].chatter_hz);
	}
	if (heard->recommended_rpm > 0)
		scale_include(&plot.x, heard->recommended_rpm);
	plot.y.from = 0;
	plot_begin(&plot, page);
	plot_series(&plot, INK_GREEN, SHAPE_RINGS, "heard stable after a move");
	for (size_t i = 0; i < heard->count; i++)
		if (heard->cuts[i].chatter_hz == 0)
			plot_point(&plot, heard->cuts[i].rpm,
				   plot_below_top(&plot, plot.height - 8));
	plot_series(&plot, INK_RED, SHAPE_CROSSES, "heard chattering");
	for (size_t i = 0; i < heard->count; i++)
		if (heard->cuts[i].chatter_hz > 0)
			plot_point(&plot, heard->cuts[i].rpm, heard->cuts[i].chatter_hz);
	plot_series(&plot, INK_GREEN, SHAPE_RULES, "recommended speed");
	plot_point(&plot, heard->recommended_rpm > 0 ? heard->recommended_rpm : NAN, 0);
	plot_end(&plot);
}

/* Lobes hold for one overhang, so they are drawn for the latest. */
static void draw_tool(struct page *page, const struct records *records,
		      const struct tool_tally *tally, const struct tool *tool)
{
	bool lobes = tool && tool_has_dynamics(tool) && tool->cut_known;
	struct heard heard = heard_in_history(page, records, tally->tool, tally->overhang);

	if (heard.count) {
		page_heading(page, "%s %s",
			     tally->tool < 0 ? "Unknown tool" : tool_label(tally->tool).text,
			     tally->name);
		if (tally->overhang > 0)
			page_text(page, "The cuts at its latest overhang, %g mm.",
				  tally->overhang / MM);
		if (heard.recommended_rpm > 0)
			page_text(page, "The speed last recommended is %.0f rpm.",
				  heard.recommended_rpm);
		if (lobes)
			lobe_chart_around(page, tool, tally->overhang, &heard);
		else
			draw_heard(page, &heard);
	}
	free(heard.cuts);
}

static void draw_tools(struct page *page, const struct records *records, const struct tool *given)
{
	struct tool_library *library = NULL;
	struct error why;

	if (!given && !*records->tools)
		page_text(page, "For lobes, give --tool FILE, or a --config that names the tools.");
	else if (!given && !(library = tool_library_read(records->tools, &why)))
		page_warning(page, "There are no lobes to show. %s.", why.text);
	for (size_t i = 0; i < records->tally_count && i < TOOLS_DRAWN_MAX; i++) {
		const struct tool_tally *tally = &records->tallies[i];
		const struct tool_problem *problem =
			library && tally->tool >= 0 ? tool_library_problem(library, tally->tool)
						    : NULL;

		progress("lobes", (double)i / fmin((double)records->tally_count, TOOLS_DRAWN_MAX));
		draw_tool(page, records, tally,
			  library ? tool_library_find(library, tally->tool) : given);
		if (problem)
			page_warning(page, "There are no lobes to show. %s.", problem->error.text);
	}
	tool_library_destroy(library);
}

/* Returns the oldest row to show. */
static size_t begin_rows(struct page *page, const char *title, size_t count, const char *columns)
{
	page_heading(page, "%s, newest first", title);
	if (count > TABLE_ROWS_MAX)
		page_text(page, "The latest %d of %zu; --csv has them all.", TABLE_ROWS_MAX, count);
	page_table(page, columns);
	return count > TABLE_ROWS_MAX ? count - TABLE_ROWS_MAX : 0;
}

static void begin_row(struct page *page, double time_s, int tool)
{
	page_row(page);
	page_cell(page, "%s", calendar_text(time_s, false).text);
	page_cell(page, "%s", tool_label(tool).text);
}

static void list_episodes(struct page *page, const struct records *records)
{
	size_t oldest = begin_rows(page, "Episodes", records->episode_count,
				   "Time|Tool|Overhang (mm)|Speed (rpm)|Chatter (Hz)|Lasted (s)|"
				   "Recommended (rpm)|Episode|Outcome");

	for (size_t i = records->episode_count; i-- > oldest;) {
		const struct history_episode *episode = &records->episodes[i];

		begin_row(page, episode->time_s, episode->tool);
		page_number(page, episode->overhang / MM, 1);
		page_number(page, episode->rpm, 0);
		page_number(page, episode->chatter_hz, 0);
		page_number(page, episode->duration_s, 2);
		page_number(page, episode->recommended_rpm, 0);
		page_number(page, (double)episode->id, 0);
		page_cell(page, "%s", *episode->outcome ? episode->outcome : "–");
	}
	page_table_end(page);
}

static void list_moves(struct page *page, const struct records *records)
{
	size_t oldest =
		begin_rows(page, "Moves", records->move_count,
			   "Time|Tool|From (rpm)|To (rpm)|Override (%)|Chatter (Hz)|Outcome|"
			   "Cured after (s)");

	for (size_t i = records->move_count; i-- > oldest;) {
		const struct history_move *move = &records->moves[i];

		begin_row(page, move->time_s, move->tool);
		page_number(page, move->from_rpm, 0);
		page_number(page, move->to_rpm, 0);
		page_number(page, move->percent, 1);
		page_number(page, move->chatter_hz, 0);
		page_cell(page, "%s", *move->outcome ? move->outcome : "–");
		page_number(page, move->cured_after_s, 2);
	}
	page_table_end(page);
}

int report_history(const char *path, const struct records *records,
		   const struct history_filter *filter, const struct tool *tool, struct error *err)
{
	struct page page;

	if (page_open(&page, "Chatter history",
		      filter->tool < 0 ? "all tools" : tool_label(filter->tool).text, err))
		return -1;
	write_finding(&page, records, filter);
	draw_counts(&page, records);
	if (records->tally_count) {
		list_tools(&page, records);
		draw_tools(&page, records, tool);
	}
	if (records->episode_count)
		list_episodes(&page, records);
	if (records->move_count)
		list_moves(&page, records);
	return page_save(&page, path, err);
}
