#include "daemon/store/machine_json.h"

#include <string.h>

#include "daemon/detect/evidence/machine_words.h"
#include "rcsa/base/units.h"

#define CLOCK_MAX_S 1e12 /* No spindle turns for longer. */

static json_t *real_if(bool known, double value)
{
	return known ? json_real(value) : json_null();
}

static json_t *describe_line(const struct machine_line *line)
{
	return json_pack("{si ss ss ss so so sf sf so so}", "id", line->id, "text",
			 machine_line_words(line).text, "kind", line_law_names[line->law],
			 "learned_from", line_proof_names[line->proof], "carrier_hz",
			 real_if(line->carrier_hz != 0, line->carrier_hz), "order",
			 real_if(line->order != 0, line->order), "frequency_hz", line->hz, "rpm",
			 line->spindle_hz * MINUTE, "level_dbfs",
			 real_if(line->power > 0, 10 * log10(line->power)), "episode",
			 line->episode ? json_integer(line->episode) : json_null());
}

json_t *machine_json_describe(const struct machine_profile *profile, bool briefly, size_t most)
{
	const struct machine_line *ranked[MACHINE_LINES_MAX];
	size_t count = machine_profile_rank(profile, briefly, most, ranked);
	json_t *lines = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(lines, describe_line(ranked[i]));
	return json_pack("{si so}", "line_count", (int)profile->count, "lines", lines);
}

static json_t *pack_line(const struct machine_line *line)
{
	return json_pack("{si ss ss sf sf sf sf sf sf si sI}", "id", line->id, "kind",
			 line_law_names[line->law], "learned_from", line_proof_names[line->proof],
			 "carrier_hz", line->carrier_hz, "order", line->order, "frequency_hz",
			 line->hz, "spindle_hz", line->spindle_hz, "power", line->power, "heard_s",
			 line->heard_s, "credit", line->credit, "episode",
			 (json_int_t)line->episode);
}

json_t *machine_json_pack(const struct machine_profile *profile)
{
	json_t *lines = json_array();

	for (size_t i = 0; i < profile->count; i++) {
		if (json_array_append_new(lines, pack_line(&profile->line[i]))) {
			json_decref(lines);
			return NULL;
		}
	}
	return json_pack("{si sf so}", "last_id", profile->last_id, "turning_s", profile->turning_s,
			 "lines", lines);
}

/* Returns `count` for a name that is none of them. */
static int index_of(const char *name, const char *const *names, int count)
{
	int index = 0;

	while (index < count && strcmp(name, names[index]) != 0)
		index++;
	return index;
}

static bool is_between(double value, double low, double high)
{
	return value >= low && value <= high;
}

static bool is_sound(const struct machine_line *line, const struct machine_profile *profile)
{
	return line->law < LINE_LAWS && line->proof < LINE_PROOFS &&
	       is_between(line->id, 1, profile->last_id) && is_between(line->hz, 1, LINE_HZ_MAX) &&
	       is_between(line->spindle_hz, 1, LINE_HZ_MAX) &&
	       is_between(line->carrier_hz, 0, LINE_HZ_MAX) &&
	       is_between(line->power, 0, LINE_POWER_MAX) &&
	       is_between(line->heard_s, 0, CLOCK_MAX_S) &&
	       is_between(line->credit, 0, MACHINE_CREDIT_MAX) &&
	       (line->power > 0 || line->proof == PROOF_DISMISSAL) &&
	       (line->law == LAW_SIDEBAND ? is_between(fabs(line->order), 1, SIDEBAND_ORDER_MAX)
					  : is_between(line->order, 0, LINE_HZ_MAX));
}

static int unpack_line(struct machine_profile *profile, json_t *json, struct error *err)
{
	struct machine_line *line = &profile->line[profile->count++];
	const char *law, *proof;
	json_error_t why;
	json_int_t episode;

	if (json_unpack_ex(json, &why, 0, "{si ss ss sF sF sF sF sF sF si sI}", "id", &line->id,
			   "kind", &law, "learned_from", &proof, "carrier_hz", &line->carrier_hz,
			   "order", &line->order, "frequency_hz", &line->hz, "spindle_hz",
			   &line->spindle_hz, "power", &line->power, "heard_s", &line->heard_s,
			   "credit", &line->credit, "episode", &episode))
		return fail(err, "entry %zu: %s", profile->count, why.text);
	line->law = (enum line_law)index_of(law, line_law_names, LINE_LAWS);
	line->proof = (enum line_proof)index_of(proof, line_proof_names, LINE_PROOFS);
	line->episode = episode;
	if (!is_sound(line, profile))
		return fail(err, "entry %zu has a value that is out of range", profile->count);
	return 0;
}

static int unpack_profile(struct machine_profile *profile, json_t *json, struct error *err)
{
	json_error_t why;
	json_t *lines;

	if (json_unpack_ex(json, &why, 0, "{si sF so}", "last_id", &profile->last_id, "turning_s",
			   &profile->turning_s, "lines", &lines))
		return fail(err, "%s", why.text);
	if (!json_is_array(lines) || json_array_size(lines) > MACHINE_LINES_MAX)
		return fail(err, "\"lines\" is no list of up to %d entries", MACHINE_LINES_MAX);
	if (profile->last_id < 0 || !is_between(profile->turning_s, 0, CLOCK_MAX_S))
		return fail(err, "\"last_id\" or \"turning_s\" is out of range");
	for (size_t i = 0; i < json_array_size(lines); i++)
		if (unpack_line(profile, json_array_get(lines, i), err))
			return -1;
	return 0;
}

int machine_json_unpack(struct machine_profile *profile, json_t *json, struct error *err)
{
	*profile = (struct machine_profile){ 0 };
	if (unpack_profile(profile, json, err) == 0)
		return 0;
	*profile = (struct machine_profile){ 0 };
	return -1;
}
