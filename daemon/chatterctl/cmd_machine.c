/* chatterctl machine: the tones that the daemon takes for the machine's own. */
#include <stdio.h>
#include <string.h>

#include "daemon/chatterctl/history/dismissal.h"
#include "daemon/chatterctl/history/records.h"
#include "daemon/detect/evidence/machine_words.h"
#include "daemon/store/machine_file.h"
#include "daemon/store/machine_json.h"

static int print_json(const struct machine_profile *profile, struct error *err)
{
	json_t *json = machine_json_describe(profile, false, MACHINE_LINES_MAX);

	if (!json)
		return fail_memory(err);
	json_dumpf(json, stdout, JSON_REAL_PRECISION(10));
	putchar('\n');
	json_decref(json);
	return 0;
}

static void print_for_people(const struct machine_profile *profile)
{
	const struct machine_line *ranked[MACHINE_LINES_MAX];
	size_t count = machine_profile_rank(profile, false, MACHINE_LINES_MAX, ranked);

	puts(count ? " line   dBFS  tone" : "None of the machine's own tones is known yet.");
	for (size_t i = 0; i < count; i++) {
		if (ranked[i]->power > 0)
			printf("%5d  %5.0f", ranked[i]->id, 10 * log10(ranked[i]->power));
		else
			printf("%5d  %5s", ranked[i]->id, "-");
		printf("  %s; %s\n", machine_line_words(ranked[i]).text,
		       machine_proof_words(ranked[i]).text);
	}
}

static int forget(const struct args *args, struct error *err)
{
	int line = 0;

	if (args_has(args, "json"))
		return misuse(err, "--json is for listing; leave it out with --forget");
	if (strcmp(args_text(args, "forget"), "all") != 0 &&
	    args_integer(args, "forget", 1, INT_MAX, &line, err))
		return misuse(err, "--forget takes a line's number, or all");
	return dismissal_forget_line(args, line, err);
}

static int run(const struct args *args, struct error *err)
{
	struct machine_profile profile;
	struct state_place place;
	int status;

	if (args_has(args, "forget"))
		return forget(args, err);
	status = state_locate(&place, args, err);
	if (status)
		return status;
	if (machine_file_read(place.folder, &profile, err))
		return COMMAND_FAILED;
	if (args_has(args, "json"))
		return print_json(&profile, err);
	print_for_people(&profile);
	return 0;
}

static const struct flag flags[] = {
	RECORDS_FLAGS,
	{ "json", .help = "print one JSON object" },
	{ "forget", "LINE|all", .help = "forget that line, or all of them" },
	{ 0 },
};

const struct command command_machine = {
	.name = "machine",
	.summary = "List the tones that the daemon knows as the machine's own, or forget them",
	.details = "The daemon learns them in the air, from its moves, and from \"history "
		   "--dismiss\".\n"
		   "It does not take them for chatter. It need not be running.",
	.example = "machine --config chatterd.ini",
	.flags = flags,
	.run = run,
};
