/* The allow list. Each network admits its own address. */
#include <stdlib.h>
#include <string.h>

#include "ipc/modbus/allow.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_string(data, size);
	struct error err = { 0 };
	struct allow_list list;
	bool accepted = allow_parse(&list, text, &err) == 0;

	promise(accepted ? list.count <= ALLOW_MAX : err.text[0] != '\0');
	for (size_t i = 0; accepted && i < list.count; i++) {
		struct sockaddr_in6 member = { .sin6_family = AF_INET6,
					       .sin6_addr = list.network[i].address };
		struct sockaddr_storage peer = { 0 };

		memcpy(&peer, &member, sizeof(member));
		promise(allow_admits(&list, &peer));
	}
	free(text);
	return 0;
}
