/* The shapes in a tool file: materials, the cutter and the holder's sections. */
#include "config/tool/tool_parts.h"
#include "rcsa/beam/section.h"

/* Flutes cannot fill more than their circle, nor leave less than this share of its diameter. */
#define EQUIVALENT_SHARE_MIN 0.2

const char *const material_names[] = { "carbide", "steel", "aluminium", "aluminum", "hss", NULL };

static double given_or(double given, double otherwise)
{
	return given >= 0 ? given : otherwise;
}

struct material material_resolve(const struct material_keys *keys, const struct material *unnamed)
{
	static const struct material *const named[] = { &material_carbide, &material_steel,
							&material_aluminium, &material_aluminium,
							&material_steel };
	const struct material *base = keys->name >= 0 ? named[keys->name] : unnamed;

	return (struct material){ given_or(keys->given.modulus, base->modulus),
				  given_or(keys->given.density, base->density),
				  given_or(keys->given.poisson, base->poisson),
				  given_or(keys->given.loss_factor, base->loss_factor) };
}

/*
 * Takes the flutes' area from the first key that gives it, in the order that Bediz et al. found
 * most accurate.
 */
static const char *choose_area(const struct cutter_keys *keys, struct cutter *cutter)
{
	if (cutter->area_diameter > 0)
		return "equivalent_diameter_mm";
	if (keys->flute_area > 0) {
		cutter->area_diameter = equivalent_from_area(keys->flute_area);
		return "flute_area_mm2";
	}
	if (keys->flute_volume > 0) {
		cutter->area_diameter =
			equivalent_from_volume(keys->flute_volume, cutter->flute_length);
		return "flute_volume_mm3";
	}
	if (cutter->inertia_diameter > 0) {
		cutter->area_diameter = cutter->inertia_diameter;
		return keys->flute_inertia > 0 ? "flute_inertia_mm4" : "inertia_diameter_mm";
	}
	if (keys->mass > 0) {
		cutter->area_diameter = equivalent_from_mass(cutter, keys->mass);
		return "mass_g";
	}
	cutter->area_diameter = equivalent_from_teeth(keys->tool.diameter, keys->tool.teeth);
	return "teeth";
}

static int resolve_flutes(const struct ini *ini, const struct cutter_keys *keys,
			  struct cutter *cutter, struct error *err)
{
	double diameter = keys->tool.diameter;

	if (cutter->inertia_diameter == 0)
		cutter->inertia_diameter = equivalent_from_inertia(keys->flute_inertia);

	const char *key = choose_area(keys, cutter);
	double found = cutter->area_diameter;

	if (found <= diameter && found >= EQUIVALENT_SHARE_MIN * diameter &&
	    cutter->inertia_diameter > 0) {
		key = keys->flute_inertia > 0 ? "flute_inertia_mm4" : "inertia_diameter_mm";
		found = cutter->inertia_diameter;
	}
	if (found <= diameter + LENGTH_TOLERANCE && found >= EQUIVALENT_SHARE_MIN * diameter)
		return 0;
	return ini_fail(ini, keys_line(ini, "tool", key), err,
			"%s gives flutes like a bar of %.4g mm, which a tool of %g mm cannot have; "
			"about 0.8 of diameter_mm is usual",
			key, found / MM, diameter / MM);
}

static const char *missing_key(const struct ini *ini, const struct cutter_keys *keys)
{
	const struct material_keys *material = &keys->material;
	bool shaped = keys->cutter.area_diameter > 0 || keys->cutter.inertia_diameter > 0 ||
		      keys->flute_area > 0 || keys->flute_inertia > 0 || keys->flute_volume > 0;

	if (keys->tool.diameter == 0)
		return "diameter_mm";
	if (material->name < 0 && (material->given.modulus < 0 || material->given.density < 0))
		return "material";
	if (!keys_line(ini, "tool", "flute_length_mm"))
		return "flute_length_mm";
	if (keys->cutter.neck_length > 0 && keys->cutter.neck_diameter == 0)
		return "neck_diameter_mm";
	if (keys->cutter.neck_diameter > 0 && !keys_line(ini, "tool", "neck_length_mm"))
		return "neck_length_mm";
	if (keys->cutter.flute_length == 0 || shaped)
		return NULL;
	if (keys->mass > 0)
		return keys->cutter.length > 0 ? NULL : "length_mm";
	return keys->tool.teeth ? NULL : "teeth";
}

int tool_read_cutter(struct tool *tool, const struct ini *ini, const struct cutter_keys *keys,
		     struct error *err)
{
	struct assembly *assembly = &tool->parts->assembly;
	struct cutter *cutter = &assembly->cutter;
	struct error cause;

	assembly->theory = (enum beam_theory)keys->theory;
	*cutter = keys->cutter;
	cutter->helix = tool->helix;
	cutter->material = material_resolve(&keys->material, &material_carbide);
	if (cutter->shank_diameter == 0)
		cutter->shank_diameter = tool->diameter;
	tool->parts->cutter_lacks = missing_key(ini, keys);
	if (tool->parts->cutter_lacks)
		return 0;
	if (cutter->flute_length > 0 && resolve_flutes(ini, keys, cutter, err))
		return -1;
	if (cutter_check(cutter, &cause))
		return ini_fail(ini, ini_section(ini, "tool")->line, err,
				"%s; check flute_length_mm, length_mm and bore_mm", cause.text);
	return 0;
}

int tool_cutter(const struct tool *tool, struct cutter *cutter, struct error *err)
{
	const char *lacks = tool->parts->cutter_lacks;

	*cutter = tool->parts->assembly.cutter;
	if (cutter->length == 0)
		lacks = "length_mm";
	if (lacks)
		return fail(err, "%s: the tool's shape is needed; add %s to [tool]", tool->path,
			    lacks);
	return 0;
}

struct holder_keys {
	struct material_keys material;
	struct section section;
};

static int read_section(const struct ini *ini, const struct ini_section *given,
			struct section *section, struct error *err)
{
	static const struct key table[] = {
		{ LENGTH_KEY("length_mm", struct holder_keys, section.length), .required = true },
		{ LENGTH_KEY("outer_mm", struct holder_keys, section.outer), .required = true,
		  .help = "the diameter at the end nearer the spindle" },
		{ LENGTH_KEY("outer_end_mm", struct holder_keys, section.outer_end) },
		{ OPTIONAL_LENGTH_KEY("bore_mm", struct holder_keys, section.bore) },
		MATERIAL_KEYS(struct holder_keys),
		{ 0 },
	};
	struct holder_keys keys = { 0 };
	struct error cause;

	keys_preset(table, &keys);
	if (keys_read(table, ini, given->name, &keys, err))
		return -1;
	*section = keys.section;
	section->material = material_resolve(&keys.material, &material_steel);
	if (section_check(section, &cause))
		return ini_fail(ini, keys_line(ini, given->name, "bore_mm"), err,
				"[%s]: %s; check bore_mm and outer_mm", given->name, cause.text);
	return 0;
}

int tool_read_holder(struct tool *tool, const struct ini *ini, struct error *err)
{
	struct assembly *assembly = &tool->parts->assembly;

	for (size_t i = 0; i < ini->count; i++) {
		const struct ini_section *given = &ini->sections[i];
		size_t number = (size_t)ini_section_number(given, "holder");

		if (number > HOLDER_SECTIONS_MAX)
			return ini_fail(ini, given->line, err,
					"a holder has at most %d sections; merge some",
					HOLDER_SECTIONS_MAX);
		if (number && read_section(ini, given, &assembly->holder[number - 1], err))
			return -1;
		if (number > assembly->holder_count)
			assembly->holder_count = number;
	}
	for (size_t i = 0; i < assembly->holder_count; i++)
		if (assembly->holder[i].length == 0)
			return ini_fail(ini, 0, err,
					"there is a [holder %zu] but no [holder %zu]; number them "
					"from 1, at the spindle",
					assembly->holder_count, i + 1);
	return tool_read_axes(tool, ini, "nose", tool->parts->nose, err);
}
