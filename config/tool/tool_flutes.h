/* What a tool file says of its flutes for the 3-D model: `model` in [tool], and [flutes]. */
#ifndef CONFIG_TOOL_TOOL_FLUTES_H
#define CONFIG_TOOL_TOOL_FLUTES_H

#include "config/text/ini.h"
#include "config/tool/tool.h"
#include "rcsa/fluted/flutes.h"

/* An order is read up to here, so that the refusal can say what memory it would take. */
#define ORDER_TYPED_MAX 1000

enum cutter_model {
	MODEL_BEAM,
	MODEL_3D,
};

extern const char *const cutter_model_names[];

struct flute_parts {
	enum cutter_model model;
	int order;
	double transition; /* m */
	struct catalogue catalogue;
	struct mapping measured; /* This has no panels if the section comes from `catalogue`. */
};

/* Fails, naming the file and the cause, if the tool cannot be modelled in 3-D. */
int tool_fluted(const struct tool *tool, struct fluted_tool *fluted, struct error *err);

/* Whether the file asks for the tool's dynamics to come from flutes in 3-D. */
bool tool_wants_flutes(const struct tool *tool);

/*
 * tool_read() calls this once the cutter is known. A cross-section in [flutes] also sets the beam's
 * equivalent diameters.
 */
struct cutter_keys;
int tool_read_flutes(struct tool *tool, const struct ini *ini, const struct cutter_keys *keys,
		     struct error *err);

#endif
