#include "ipc/modbus/request.h"

#include <modbus.h>

/*
 * A page has this many registers. PLCs move blocks, so the whole of each page that the map touches
 * is served.
 */
#define PAGE 32

static int word_at(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

int request_size(const uint8_t header[MBAP_SIZE])
{
	int protocol = word_at(header + 2), size = MBAP_SIZE - 1 + word_at(header + 4);

	return protocol == 0 && size > MBAP_SIZE && size <= MODBUS_TCP_MAX_ADU_LENGTH ? size : -1;
}

static bool served(const struct register_map *map, int address)
{
	for (int i = 0; i < FIELDS; i++) {
		int first = map->field[i].address, width = register_width(&map->field[i]);

		if (width && (address / PAGE == first / PAGE ||
			      address / PAGE == (first + width - 1) / PAGE))
			return true;
	}
	return false;
}

/* Parses an address, a count, a number of bytes and those bytes, which must fill `size` exactly. */
static bool parse_write(const uint8_t *data, int size, int most, struct register_run *run)
{
	if (size < 5)
		return false;
	*run = (struct register_run){ word_at(data), word_at(data + 2) };
	return run->count >= 1 && run->count <= most && data[4] == 2 * run->count &&
	       size == 5 + data[4];
}

static bool parse_read(const uint8_t *data, struct register_run *run)
{
	*run = (struct register_run){ word_at(data), word_at(data + 2) };
	return run->count >= 1 && run->count <= MODBUS_MAX_READ_REGISTERS;
}

static unsigned parse(const uint8_t *pdu, int size, struct register_run *read,
		      struct register_run *written)
{
	bool sound;

	switch (pdu[0]) {
	case MODBUS_FC_READ_HOLDING_REGISTERS:
		sound = size == 5 && parse_read(pdu + 1, read);
		break;
	case MODBUS_FC_WRITE_SINGLE_REGISTER:
		sound = size == 5;
		if (sound)
			*written = (struct register_run){ word_at(pdu + 1), 1 };
		break;
	case MODBUS_FC_WRITE_MULTIPLE_REGISTERS:
		sound = parse_write(pdu + 1, size - 1, MODBUS_MAX_WRITE_REGISTERS, written);
		break;
	case MODBUS_FC_WRITE_AND_READ_REGISTERS:
		sound = size > 5 && parse_read(pdu + 1, read) &&
			parse_write(pdu + 5, size - 5, MODBUS_MAX_WR_WRITE_REGISTERS, written);
		break;
	default:
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	}
	return sound ? 0 : MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
}

static int check_served(const struct register_map *map, struct register_run run, struct error *why)
{
	for (int address = run.address; address < run.address + run.count; address++) {
		if (!served(map, address))
			return fail(why, "a request for register %d, which is not in the map",
				    address);
	}
	return 0;
}

static int check_writable(const struct register_map *map, enum side own, struct register_run run,
			  struct error *why)
{
	for (int address = run.address; address < run.address + run.count; address++) {
		enum field field = register_owner(map, address);

		if (field != FIELDS && field_side(field) == own)
			return fail(why, "a write to register %d (%s), which may only be read",
				    address, field_name(field));
	}
	return 0;
}

unsigned request_check(const struct register_map *map, enum side own, const uint8_t *pdu, int size,
		       struct register_run *written, struct error *why)
{
	struct register_run read = { 0 };

	*written = (struct register_run){ 0 };

	unsigned exception = parse(pdu, size, &read, written);

	if (exception == MODBUS_EXCEPTION_ILLEGAL_FUNCTION)
		error_write(why, "function %d; use 3, 6, 16 or 23 on holding registers", pdu[0]);
	else if (exception)
		error_write(why, "a malformed request with function %d", pdu[0]);
	else if (check_served(map, read, why) || check_served(map, *written, why) ||
		 check_writable(map, own, *written, why))
		exception = MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	return exception;
}
