// `send-signal NAME PID` does for the tests on Windows what `kill -NAME PID` does on Unix.
//
// INT and TERM press Ctrl-C in the process's console. STOP suspends the process, and CONT resumes it.
// It is a program of its own because a process can be attached to only one console.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

LONG NTAPI NtSuspendProcess(HANDLE process);
LONG NTAPI NtResumeProcess(HANDLE process);

static BOOL press_ctrl_c(DWORD id) {
    FreeConsole();
    // Everything on that console gets the event, so this program has to ignore it.
    return AttachConsole(id) && SetConsoleCtrlHandler(NULL, TRUE) && GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0);
}

static BOOL send_signal(const char *name, DWORD id) {
    if (strcmp(name, "INT") == 0 || strcmp(name, "TERM") == 0) {
        return press_ctrl_c(id);
    }
    HANDLE process = OpenProcess(PROCESS_SUSPEND_RESUME, FALSE, id);
    if (process == NULL) {
        return FALSE;
    }
    if (strcmp(name, "STOP") == 0) {
        return NtSuspendProcess(process) == 0;
    }
    return strcmp(name, "CONT") == 0 && NtResumeProcess(process) == 0;
}

int main(int count, char **arguments) {
    if (count != 3) {
        fputs("usage: send-signal INT|TERM|STOP|CONT PID\n", stderr);
        return 2;
    }
    if (!send_signal(arguments[1], strtoul(arguments[2], NULL, 10))) {
        fprintf(stderr, "cannot send %s to %s: error %lu\n", arguments[1], arguments[2], GetLastError());
        return 1;
    }
    return 0;
}
