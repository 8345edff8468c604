#include "acquisition/audio/devices.h"

#include <alsa/asoundlib.h>
#include <glob.h>

#include "acquisition/audio/card_setup.h"

static size_t list_card(snd_ctl_t *control, struct capture_device *devices, size_t room)
{
	snd_ctl_card_info_t *card;
	snd_pcm_info_t *pcm;
	size_t count = 0;
	int device = -1;

	snd_ctl_card_info_alloca(&card);
	snd_pcm_info_alloca(&pcm);
	if (snd_ctl_card_info(control, card) < 0)
		return 0;
	while (count < room && snd_ctl_pcm_next_device(control, &device) == 0 && device >= 0) {
		struct capture_device *entry = &devices[count];

		snd_pcm_info_set_device(pcm, (unsigned)device);
		snd_pcm_info_set_subdevice(pcm, 0);
		snd_pcm_info_set_stream(pcm, SND_PCM_STREAM_CAPTURE);
		if (snd_ctl_pcm_info(control, pcm) < 0)
			continue;
		snprintf(entry->name, sizeof(entry->name), "hw:CARD=%s,DEV=%d",
			 snd_ctl_card_info_get_id(card), device);
		snprintf(entry->description, sizeof(entry->description), "%s, %s",
			 snd_ctl_card_info_get_name(card), snd_pcm_info_get_name(pcm));
		count++;
	}
	return count;
}

/* The library's own list leaves out the cards that it may not open, without a word. */
static size_t count_denied_cards(void)
{
	size_t denied = 0;
	glob_t found;

	if (glob("/dev/snd/controlC*", 0, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++)
		denied += access(found.gl_pathv[i], R_OK) != 0;
	globfree(&found);
	return denied;
}

size_t devices_list_capture(struct capture_device devices[DEVICES_MAX], size_t *denied)
{
	size_t count = 0;
	int card = -1;

	card_quieten();
	while (snd_card_next(&card) == 0 && card >= 0) {
		snd_ctl_t *control;
		char name[16];

		snprintf(name, sizeof(name), "hw:%d", card);
		if (snd_ctl_open(&control, name, SND_CTL_NONBLOCK) < 0)
			continue;
		count += list_card(control, devices + count, DEVICES_MAX - count);
		snd_ctl_close(control);
	}
	*denied = count_denied_cards();
	return count;
}

bool devices_likeliest(struct capture_device *device)
{
	struct capture_device devices[DEVICES_MAX];
	size_t denied, count = devices_list_capture(devices, &denied);
	size_t usb = 0;

	while (usb < count && !strstr(devices[usb].description, "USB"))
		usb++;
	if (count)
		*device = devices[usb < count ? usb : 0];
	return count > 0;
}
