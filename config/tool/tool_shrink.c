/* The [shrink] section. */
#include <stdlib.h>

#include "config/tool/shrink_table.h"
#include "config/tool/tool_parts.h"

#define CONTACT_KEY(name, member) name, KEY_NUMBER, KEY_FIELD(struct shrink_keys, contact.member)

struct shrink_keys {
	int points;
	struct contact contact;
	char profile[PATH_MAX];
};

/* The physical quantities among these keys serve only to compute a profile. */
static const struct key table[] = {
	{ "points", KEY_INTEGER, KEY_FIELD(struct shrink_keys, points), .preset = "32", .low = 2,
	  .high = SHRINK_POINTS_MAX },
	{ "profile", KEY_PATH, KEY_FIELD(struct shrink_keys, profile) },
	{ CONTACT_KEY("interference_um", interference), .scale = MICRON },
	{ CONTACT_KEY("friction", friction), .preset = "0.15", .low = 0.01, .high = 2 },
	{ CONTACT_KEY("roughness_um", roughness), .preset = "0.2", .scale = MICRON, .high = 50 },
	{ CONTACT_KEY("yield_mpa", yield), .scale = MPA, .low = 1, .high = 10000 },
	{ CONTACT_KEY("force_n", force), .low = 0.001, .high = 1e6 },
	{ 0 },
};

static int read_table(struct tool *tool, const struct ini *ini, const char *path,
		      struct profile *profile, struct error *err)
{
	size_t size;

	for (const struct key *key = table; key->name; key++)
		if (key->type == KEY_NUMBER && keys_line(ini, "shrink", key->name))
			return ini_fail(
				ini, keys_line(ini, "shrink", key->name), err,
				"%s is for computing a profile, and profile names one; keep "
				"one of the two",
				key->name);

	char *bytes = tool_load(tool, path, SHRINK_TABLE_MAX_BYTES, &size, err);
	int status = bytes ? shrink_table_decode(path, bytes, size, profile, err) : -1;

	free(bytes);
	return status ? fail_within(err, "%s:%d", ini->path, keys_line(ini, "shrink", "profile"))
		      : 0;
}

int tool_read_shrink(struct tool *tool, const struct ini *ini, struct error *err)
{
	const struct ini_section *section = ini_section(ini, "shrink");
	struct tool_parts *parts = tool->parts;
	struct shrink_keys keys = { 0 };
	struct error cause;

	if (!section)
		return 0;
	keys_preset(table, &keys);
	if (keys_read(table, ini, "shrink", &keys, err))
		return -1;

	int line = keys_line(ini, "shrink", "interference_um");

	if (!line && !*keys.profile)
		return ini_fail(ini, section->line, err,
				"[shrink] lacks interference_um; add it, or profile = FILE");

	/* This section replaces any clamp that a shared holder file describes. */
	profile_release(&parts->shrink.table);
	parts->shrink = (struct shrink_fit){ .points = keys.points, .contact = keys.contact };
	parts->joints.count = 0;
	parts->assembly.shrink = &parts->shrink;
	if (*keys.profile && read_table(tool, ini, keys.profile, &parts->shrink.table, err))
		return -1;
	if (!parts->cutter_lacks && shrink_check(&parts->assembly, &cause))
		return ini_fail(ini, line ? line : section->line, err, "[shrink]: %s", cause.text);
	return 0;
}
