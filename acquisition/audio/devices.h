/* The sound cards and GPIO chips of this computer. */
#ifndef ACQUISITION_AUDIO_DEVICES_H
#define ACQUISITION_AUDIO_DEVICES_H

#include <stddef.h>

#include "acquisition/tach/gpio.h"
#include "rcsa/base/error.h"

#define DEVICES_MAX 64

struct capture_device {
	char name[64]; /* for the configuration: hw:CARD=USB,DEV=0 */
	char description[160];
};

/* Each returns how many it listed, and counts in `denied` the cards or chips it may not open. */
size_t devices_list_capture(struct capture_device devices[DEVICES_MAX], size_t *denied);
size_t devices_list_gpio(struct gpio_chip chips[DEVICES_MAX], size_t *denied);

/* Where a microphone most likely is: the first USB device, or else the first. False if none. */
bool devices_likeliest(struct capture_device *device);

/* `wanted` is a label, a name or a path. The error lists the chips that there are. */
int devices_find_gpio(const char *wanted, struct gpio_chip *chip, struct error *err);

#endif
