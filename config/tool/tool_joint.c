/* The [joint] sections, read and printed. */
#include <string.h>

#include "config/tool/tool_parts.h"

#define JOINT_KEY(name, member) name, KEY_NUMBER, KEY_FIELD(struct joint, member)

static const struct key table[] = {
	{ LENGTH_KEY("overhang_mm", struct joint, overhang) },
	{ JOINT_KEY("kx_n_per_m", stiffness.x), .above_low = true, .high = 1e20 },
	{ JOINT_KEY("ktheta_nm_per_rad", stiffness.theta), .above_low = true, .high = 1e20 },
	{ JOINT_KEY("kcross_n_per_rad", stiffness.cross), .low = -1e20, .high = 1e20 },
	{ JOINT_KEY("cx_ns_per_m", damping.x), .high = 1e20 },
	{ JOINT_KEY("ctheta_nms_per_rad", damping.theta), .high = 1e20 },
	{ JOINT_KEY("ccross_ns_per_rad", damping.cross), .low = -1e20, .high = 1e20 },
	{ 0 },
};

/*
 * Joints are read in the file's order, so that one appended later replaces one at the same
 * overhang.
 */
int tool_read_joints(struct tool *tool, const struct ini *ini, struct error *err)
{
	struct tool_parts *parts = tool->parts;
	bool first = true;

	parts->last_joint = 0;
	for (size_t i = 0; i < ini->count; i++) {
		const struct ini_section *section = &ini->sections[i];
		int number =
			strcmp(section->name, "joint") ? ini_section_number(section, "joint") : 1;
		struct joint joint = { .overhang = tool->overhang };
		struct error cause;

		if (!number)
			continue;
		/*
		 * A joint that names no overhang holds at every overhang, until another joint
		 * follows it.
		 */
		if (first || parts->joints.joint[0].overhang == 0)
			parts->joints.count = 0;
		first = false;
		if (keys_read(table, ini, section->name, &joint, err))
			return -1;
		if (joint.overhang == 0 && parts->joints.count)
			return ini_fail(ini, section->line, err,
					"[%s] is one of several, and lacks overhang_mm; add it",
					section->name);
		if (joint_check(&joint, &cause) || joints_add(&parts->joints, &joint, &cause))
			return ini_fail(ini, section->line, err, "[%s]: %s", section->name,
					cause.text);
		if (number > parts->last_joint)
			parts->last_joint = number;
	}
	return 0;
}

void tool_joint_print(const struct joint *joint, int number, FILE *out)
{
	if (number)
		fprintf(out, "[joint %d]\n", number);
	else
		fputs("[joint]\n", out);
	for (const struct key *key = table; key->name; key++) {
		double value;

		memcpy(&value, (const char *)joint + key->offset, sizeof(value));
		if (value != 0)
			fprintf(out, "%s = %.6g\n", key->name,
				key->scale != 0 ? value / key->scale : value);
	}
}
