/* The table of the daemon's options: each one's type, default, range and help. */
#ifndef CONFIG_SERVICE_OPTION_KEYS_H
#define CONFIG_SERVICE_OPTION_KEYS_H

#include "config/text/keys.h"

struct option_section {
	const char *name;
	const struct key *keys; /* with offsets into struct options */
};

extern const struct option_section option_sections[]; /* up to one with no name */

#define OPTION_SECTIONS 6

#endif
