/* The sound cards of this computer. */
#ifndef ACQUISITION_AUDIO_DEVICES_H
#define ACQUISITION_AUDIO_DEVICES_H

#include <stdbool.h>
#include <stddef.h>

#define DEVICES_MAX 64

struct capture_device {
	char name[64]; /* for the configuration: hw:CARD=USB,DEV=0 */
	char description[160];
};

/* Returns how many devices it listed, and counts in `denied` the cards that it may not open. */
size_t devices_list_capture(struct capture_device devices[DEVICES_MAX], size_t *denied);

/* Where a microphone most likely is: the first USB device, or else the first. False if none. */
bool devices_likeliest(struct capture_device *device);

#endif
