/* The Modbus server on a serial line. */
#include <errno.h>

#include "ipc/modbus/bus_private.h"
#include "ipc/os/clock.h"

#define ADDRESS_AND_CRC_SIZE 3

/* Microseconds of silence that end a broken request. USB adapters pause for up to 16 ms. */
#define BYTE_TIMEOUT_US 50000

static int rtu_start(struct bus *bus, struct error *err)
{
	if (modbus_set_byte_timeout(bus->modbus, 0, BYTE_TIMEOUT_US) ||
	    modbus_set_indication_timeout(bus->modbus, 0, BYTE_TIMEOUT_US))
		return fail(err, "cannot set the serial timeouts: %s", modbus_strerror(errno));
	return 0;
}

static int rtu_fetch(struct bus *bus, int wake_fd, struct error *err)
{
	uint8_t request[MODBUS_MAX_ADU_LENGTH];

	if (bus_connect(bus, err))
		return -1;

	struct pollfd fds[] = {
		{ .fd = modbus_get_socket(bus->modbus), .events = POLLIN },
		{ .fd = wake_fd, .events = POLLIN },
	};

	if (poll_until(fds, 2, monotonic_s() + bus->config.poll_s) <= 0 || !fds[0].revents)
		return 0;

	int size = modbus_receive(bus->modbus, request); /* 0 is a request for another unit */
	int result = size > 0 ? bus_answer(bus, request, size, size - ADDRESS_AND_CRC_SIZE) : size;
	int cause = errno;

	if (result >= 0)
		return result;
	if (cause != ETIMEDOUT && cause < MODBUS_ENOBASE) {
		bus_disconnect(bus);
		return fail(err, "the serial port failed: %s", modbus_strerror(cause));
	}
	error_write(&bus->refusal, "a garbled request (%s); check the baud rate and the parity",
		    modbus_strerror(cause));
	modbus_flush(bus->modbus);
	return 0;
}

const struct bus_kind bus_rtu_server = {
	.size = sizeof(struct bus),
	.start = rtu_start,
	.fetch = rtu_fetch,
};
