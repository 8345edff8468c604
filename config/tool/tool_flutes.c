#include "config/tool/tool_flutes.h"

#include <math.h>
#include <stdlib.h>

#include "config/tool/point_table.h"
#include "config/tool/tool_parts.h"

/* Unless it is given, the transition takes no more than this share of short flutes. */
#define TRANSITION_SHARE_MAX (1.0 / 3)
/* The share of its gullets that a transition fills. */
#define TRANSITION_FILLED (1.0 / 3)
/*
 * An outline may miss the tool's diameter by this share. More means another tool, or another unit.
 */
#define OUTLINE_TOLERANCE 0.1
/* A plain bar is solved as this many equal sectors. */
#define BAR_SECTORS 4

const char *const cutter_model_names[] = { "beam", "3d", NULL };

struct flute_keys {
	double core_diameter, transition;
	int order;
	char outline[PATH_MAX];
};

static const struct key table[] = {
	{ LENGTH_KEY("core_diameter_mm", struct flute_keys, core_diameter) },
	{ "outline", KEY_PATH, KEY_FIELD(struct flute_keys, outline) },
	{ OPTIONAL_LENGTH_KEY("transition_mm", struct flute_keys, transition) },
	{ "order", KEY_INTEGER, KEY_FIELD(struct flute_keys, order), .low = ORDER_MIN,
	  .high = ORDER_TYPED_MAX },
	{ 0 },
};

static bool gives_area(const struct cutter_keys *keys)
{
	return keys->cutter.area_diameter > 0 || keys->flute_area > 0;
}

/*
 * Returns whether the keys give the flutes' area as a mean over their length, the transition
 * included.
 */
static bool gives_mean_area(const struct cutter_keys *keys, const struct cutter *cutter)
{
	return !gives_area(keys) &&
	       (keys->flute_volume > 0 || (keys->mass > 0 && cutter->inertia_diameter == 0));
}

static struct catalogue catalogue_of(const struct tool *tool, const struct cutter_keys *keys,
				     const struct flute_keys *given)
{
	const struct cutter *cutter = &tool->parts->assembly.cutter;
	struct catalogue catalogue = { tool->teeth, tool->diameter, given->core_diameter,
				       cutter->area_diameter, cutter->inertia_diameter };

	if (gives_mean_area(keys, cutter)) {
		double filled = TRANSITION_FILLED * given->transition / cutter->flute_length;
		double squared = square(cutter->area_diameter) - filled * square(tool->diameter);

		catalogue.area_diameter =
			sqrt(fmax(squared / (1 - filled), square(LENGTH_TOLERANCE)));
	} else if (!gives_area(keys) &&
		   (given->core_diameter > 0 || cutter->inertia_diameter > 0)) {
		catalogue.area_diameter = 0;
	}
	return catalogue;
}

static void set_beam(struct tool *tool, const struct cutter_keys *keys,
		     const struct outline *outline)
{
	struct cutter *cutter = &tool->parts->assembly.cutter;
	struct outline_measures measures = outline_measure(outline);

	if (!gives_area(keys) && !gives_mean_area(keys, cutter))
		cutter->area_diameter = equivalent_from_area(measures.area);
	if (cutter->inertia_diameter == 0)
		cutter->inertia_diameter = equivalent_from_inertia(measures.moment);
}

static int read_outline(struct tool *tool, const char *path, struct outline *outline,
			struct error *err)
{
	size_t size;
	char *bytes = tool_load(tool, path, POINT_TABLE_MAX_BYTES, &size, err);
	int status = bytes ? point_table_decode_outline(path, bytes, size, outline, err) : -1;

	free(bytes);
	if (status)
		return -1;

	double diameter = 2 * outline_measure(outline).radius;

	if (fabs(diameter / tool->diameter - 1) > OUTLINE_TOLERANCE)
		return fail(
			err,
			"%s: the section is %.4g mm across, but diameter_mm is %g; give its points "
			"in mm, or head the columns x_in,y_in",
			path, diameter / MM, tool->diameter / MM);
	if (mapping_fit(outline, tool->teeth, &tool->parts->flutes.measured, err))
		return fail_within(err, "%s", path);
	return 0;
}

static int read_section(struct tool *tool, const struct ini *ini, const struct cutter_keys *keys,
			const struct flute_keys *given, struct error *err)
{
	int line = keys_line(ini, "flutes", *given->outline ? "outline" : "core_diameter_mm");
	struct outline outline = { 0 };
	struct error cause;

	if (!line)
		return 0;
	if (*given->outline && given->core_diameter > 0)
		return ini_fail(ini, line, err,
				"the outline gives the core; remove core_diameter_mm");
	if (tool->parts->assembly.cutter.flute_length == 0)
		return ini_fail(ini, line, err, "there are no flutes, since flute_length_mm is 0");

	int status = *given->outline
			     ? read_outline(tool, given->outline, &outline, &cause)
			     : catalogue_outline(&tool->parts->flutes.catalogue, &outline, &cause);

	if (!status)
		set_beam(tool, keys, &outline);
	outline_release(&outline);
	return status ? ini_fail(ini, line, err, "%s", cause.text) : 0;
}

/* A tool without flutes still has a solid: its last section. */
static void make_bar(struct fluted_tool *fluted)
{
	struct cutter *cutter = &fluted->cutter;
	bool necked = cutter->neck_length > 0;

	fluted->diameter = necked ? cutter->neck_diameter : cutter->shank_diameter;
	fluted->transition = 0;
	cutter->flute_length = necked ? cutter->neck_length : cutter->length;
	cutter->neck_length = cutter->helix = 0;
}

static int describe(const struct tool *tool, struct fluted_tool *fluted, struct error *err)
{
	const struct flute_parts *parts = &tool->parts->flutes;
	struct catalogue catalogue = parts->catalogue;
	struct outline outline;

	*fluted = (struct fluted_tool){ tool->parts->assembly.cutter, tool->diameter,
					parts->transition, parts->order, parts->measured };
	if (fluted->cutter.flute_length == 0) {
		make_bar(fluted);
		catalogue =
			(struct catalogue){ BAR_SECTORS, fluted->diameter, fluted->diameter, 0, 0 };
	}
	if (parts->measured.panels)
		return 0;
	if (catalogue_outline(&catalogue, &outline, err))
		return -1;

	int status = mapping_fit(&outline, catalogue.teeth, &fluted->section, err);

	outline_release(&outline);
	return status;
}

static const char *lacking_key(const struct tool *tool)
{
	if (tool->parts->cutter_lacks)
		return tool->parts->cutter_lacks;
	return !tool->teeth && tool->parts->assembly.cutter.flute_length > 0 ? "teeth" : NULL;
}

int tool_fluted(const struct tool *tool, struct fluted_tool *fluted, struct error *err)
{
	if (lacking_key(tool))
		return fail(err, "%s: the 3-D model needs %s; add it to [tool]", tool->path,
			    lacking_key(tool));
	return describe(tool, fluted, err) ? fail_within(err, "%s", tool->path) : 0;
}

bool tool_wants_flutes(const struct tool *tool)
{
	return tool->source == TOOL_COUPLED && tool->parts->flutes.model == MODEL_3D &&
	       tool->parts->assembly.cutter.flute_length > 0;
}

static double usual_transition(const struct tool *tool)
{
	const struct cutter *cutter = &tool->parts->assembly.cutter;
	double length = fmin(TRANSITION_USUAL * tool->diameter,
			     TRANSITION_SHARE_MAX * cutter->flute_length);
	bool shankless =
		cutter->length > 0 && cutter->flute_length > cutter->length - LENGTH_TOLERANCE;

	return shankless || length < SPAN_THINNEST * tool->diameter ? 0 : length;
}

int tool_read_flutes(struct tool *tool, const struct ini *ini, const struct cutter_keys *keys,
		     struct error *err)
{
	struct flute_keys given = { .transition = usual_transition(tool), .order = ORDER_USUAL };
	const struct ini_section *section = ini_section(ini, "flutes");
	int line = section ? section->line : keys_line(ini, "tool", "model");
	struct fluted_tool fluted;
	struct error cause;

	if (keys_read(table, ini, "flutes", &given, err))
		return -1;
	tool->parts->flutes = (struct flute_parts){ .model = (enum cutter_model)keys->model,
						    .order = given.order,
						    .transition = given.transition,
						    .catalogue = catalogue_of(tool, keys, &given) };
	if (!section && keys->model == MODEL_BEAM)
		return 0;
	if (lacking_key(tool))
		return ini_fail(ini, line, err, "this needs the tool's shape; add %s to [tool]",
				lacking_key(tool));
	if (read_section(tool, ini, keys, &given, err))
		return -1;
	if (keys->model == MODEL_3D && tool->parts->assembly.cutter.flute_length > 0 &&
	    (describe(tool, &fluted, &cause) || component_check(&fluted, &cause)))
		return ini_fail(ini, line, err, "%s; mend that, or set model = beam", cause.text);
	return 0;
}
