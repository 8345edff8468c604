#include "daemon/chatterctl/history/listing.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

#include "daemon/chatterctl/history/calendar.h"
#include "daemon/chatterctl/printable.h"
#include "rcsa/base/units.h"

#define FIELDS 12

/* One value of a row, for CSV and JSON alike. */
struct field {
	const char *name;
	double number; /* NAN if unknown */
	int decimals;
	const char *text; /* in place of the number; empty if unknown */
};

/* The fields end at one without a name. The time comes before them all. */
struct row {
	double time_s;
	struct field field[FIELDS];
};

static double known(double value)
{
	return value > 0 ? value : NAN;
}

static struct row episode_row(const struct history_episode *episode)
{
	struct row row = { episode->time_s,
			   {
				   { "unix_time_s", episode->time_s, .decimals = 3 },
				   { "tool",
				     .number = episode->tool < 0 ? NAN : (double)episode->tool },
				   { "tool_name", .text = episode->tool_name },
				   { "overhang_mm", known(episode->overhang / MM), .decimals = 2 },
				   { "rpm", .number = known(episode->rpm) },
				   { "frequency_hz", known(episode->chatter_hz), .decimals = 1 },
				   { "duration_s", episode->duration_s, .decimals = 2 },
				   { "recommended_rpm", .number = known(episode->recommended_rpm) },
				   { "sound_file", .text = episode->sound_path },
				   { "id", .number = (double)episode->id },
				   { "outcome", .text = episode->outcome },
			   } };

	return row;
}

static struct row move_row(const struct history_move *move)
{
	struct row row = { move->time_s,
			   {
				   { "unix_time_s", move->time_s, .decimals = 3 },
				   { "tool", .number = move->tool < 0 ? NAN : (double)move->tool },
				   { "overhang_mm", known(move->overhang / MM), .decimals = 2 },
				   { "programmed_rpm", .number = known(move->programmed_rpm) },
				   { "from_rpm", .number = known(move->from_rpm) },
				   { "to_rpm", .number = known(move->to_rpm) },
				   { "override_percent", move->percent, .decimals = 1 },
				   { "frequency_hz", known(move->chatter_hz), .decimals = 1 },
				   { "outcome", .text = move->outcome },
				   { "cured_after_s", known(move->cured_after_s), .decimals = 2 },
			   } };

	return row;
}

static void print_header(struct row row)
{
	printf("time");
	for (const struct field *field = row.field; field->name; field++)
		printf(",%s", field->name);
	putchar('\n');
}

static void print_csv(struct row row)
{
	fputs(calendar_text(row.time_s, false).text, stdout);
	for (const struct field *field = row.field; field->name; field++) {
		putchar(',');
		if (field->text)
			print_csv_text(field->text, stdout);
		else if (isfinite(field->number))
			printf("%.*f", field->decimals, field->number);
	}
	putchar('\n');
}

void list_episodes_csv(const struct records *records)
{
	print_header(episode_row(&(struct history_episode){ 0 }));
	for (size_t i = 0; i < records->episode_count; i++)
		print_csv(episode_row(&records->episodes[i]));
}

void list_moves_csv(const struct records *records)
{
	print_header(move_row(&(struct history_move){ 0 }));
	for (size_t i = 0; i < records->move_count; i++)
		print_csv(move_row(&records->moves[i]));
}

static json_t *field_json(const struct field *field)
{
	double scale = pow(10, field->decimals), steps = round(field->number * scale);

	if (field->text)
		return *field->text ? json_string(field->text) : json_null();
	if (!(fabs(steps) < (double)LLONG_MAX))
		return json_null();
	return field->decimals ? json_real(steps / scale) : json_integer((json_int_t)steps);
}

/* A row at a time, since a tree of them all would take ten times the memory. */
static int print_json(struct row row, bool first)
{
	json_t *object = json_pack("{ss}", "time", calendar_text(row.time_s, true).text);
	int status = 0;

	for (const struct field *field = row.field; field->name; field++)
		status |= json_object_set_new(object, field->name, field_json(field));
	fputs(first ? "\n    " : ",\n    ", stdout);
	json_dumpf(object, stdout, JSON_REAL_PRECISION(14));
	json_decref(object);
	return status;
}

int list_json(const struct records *records, struct error *err)
{
	int status = 0;

	printf("{\n  \"episodes\": [");
	for (size_t i = 0; i < records->episode_count; i++)
		status |= print_json(episode_row(&records->episodes[i]), i == 0);
	printf("\n  ],\n  \"moves\": [");
	for (size_t i = 0; i < records->move_count; i++)
		status |= print_json(move_row(&records->moves[i]), i == 0);
	printf("\n  ]\n}\n");
	return status ? fail_memory(err) : 0;
}

static void tell_episode(const struct history_episode *episode)
{
	printf("%s  %-4s chatter at %.0f Hz for %.2f s", calendar_text(episode->time_s, false).text,
	       tool_label(episode->tool).text, episode->chatter_hz, episode->duration_s);
	if (episode->rpm > 0)
		printf(", at %.0f rpm", episode->rpm);
	if (episode->recommended_rpm > 0)
		printf("; recommended %.0f rpm", episode->recommended_rpm);
	printf(" (episode %lld)\n", (long long)episode->id);
	if (*episode->outcome)
		printf("%26s  no chatter: %s\n", "",
		       strcmp(episode->outcome, EPISODE_DISMISSED) == 0
			       ? "dismissed"
			       : "a change of speed showed that it was the machine");
	if (*episode->sound_path)
		printf("%26s  sound in %s\n", "", episode->sound_path);
}

static void tell_move(const struct history_move *move)
{
	printf("%s  %-4s   override %g %% to %.0f rpm%s: %s",
	       calendar_text(move->time_s, false).text, tool_label(move->tool).text, move->percent,
	       move->to_rpm, move->chatter_hz > 0 ? "" : ", from memory",
	       *move->outcome ? move->outcome : "no outcome");
	if (move->cured_after_s > 0)
		printf(" after %.2f s", move->cured_after_s);
	putchar('\n');
}

void list_for_people(const struct records *records)
{
	const struct history_episode *episode = records->episodes;
	const struct history_episode *episodes_end = episode + records->episode_count;
	const struct history_move *move = records->moves, *moves_end = move + records->move_count;

	if (!records->tally_count) {
		printf("No episodes or moves found in %s.\n", records->path);
		return;
	}
	while (episode < episodes_end || move < moves_end) {
		if (move == moves_end ||
		    (episode < episodes_end && episode->time_s <= move->time_s))
			tell_episode(episode++);
		else
			tell_move(move++);
	}
	puts("\ntool   episodes  chatter s   moves   cured  name");
	for (size_t i = 0; i < records->tally_count; i++) {
		const struct tool_tally *tally = &records->tallies[i];

		printf("%-6s %8zu %10.1f %7zu %7zu%s%s\n", tool_label(tally->tool).text,
		       tally->episodes, tally->chatter_s, tally->moves, tally->cures,
		       *tally->name ? "  " : "", tally->name);
	}
}
