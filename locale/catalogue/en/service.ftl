## Help

help-service-name = The name of the service. Each gateway on a machine needs its own
help-service-user = With systemd, use a unit of your own account, which needs no root
help-service-dry-run = Print what would be done, and change nothing
help-service-platform = With --dry-run, print the steps for this system instead
help-service-install = Install the service with this program and this config, and start it
help-service-uninstall = Stop the service and remove it. The config and the data stay
help-service-status = Say whether the service runs. Exits with 1 if it does not

## What was done

service-description = botferry chat-bot gateway
service-installed = The service { $name } is installed and started, and will start with the system. `botferry status` shows its links
service-uninstalled = The service { $name } is removed. The config and the data are still there
service-running = The service { $name } is running
service-log-command = To read its log: { $command }
service-log-file = Its log is in `log.file`, or else in { $file } beside the config
service-linger = To have it run while you are not logged in, run `loginctl enable-linger` once
service-state-starting = starting
service-state-stopping = stopping
service-state-stopped = stopped

## A dry run

service-dry-run = This was a dry run: nothing was changed
service-would-run = Would run: { $command }
service-would-write = Would write { $file }:
service-would-remove = Would remove { $file }
service-would-create =
    Would create the Windows service { $name }, or stop and update it, and then start it
    Command: { $command }
    Start: with the system
    Account: LocalSystem, if the service is new
    Restart after a failure: { $delays }
service-would-delete = Would stop the Windows service { $name }, and delete it
service-would-query = Would ask Windows for the state of the service { $name }

## Problems

service-bad-name = this is not a usable name for a service
    .hint = Use up to { $longest } letters, digits, - and _, and begin with a letter or digit
service-bad-path = a service cannot use the path { $path }
    .hint = Move the program and the config to a folder whose name has no quotes, backslashes or control characters
service-no-config = there is no config.toml for the service to run
    .hint = Write one with `botferry init`, or name it with --config
service-variables = the config uses environment variables, and a service does not get those of this shell
    .hint = Set them with `systemctl edit`, or on Windows as system variables, or write the values into the config
service-other-platform = a service for another system cannot be managed from here
    .hint = Add --dry-run, or leave out --platform
service-user-on-windows = --user is for systemd only
    .hint = Leave it out. To start without an administrator's rights, put a shortcut to botferry.exe into `shell:startup`
service-no-own-account = --user needs your own account and its home directory
    .hint = Run it without sudo, or leave out --user
service-name-taken = there is a service called { $name } that this command did not install, so it is left alone
    .hint = Choose another name with --name, or remove that service yourself
service-not-installed = the service { $name } is not installed
    .hint = Install it with `botferry service install`. If you installed it with --name or --user, give the same here
service-not-running = the service { $name } is installed, but not running ({ $state })
    .hint = Its log says why: see `{ $log }`, or `log.file` if that is set. Stop any botferry that you started by hand, and run `botferry service install` again
service-not-stopping = the service { $name } does not stop
    .hint = End its process in the Task Manager, and try again
service-unit-unwritable = cannot change { $file }: { $error }
    .hint = Run the command with sudo, or add --user for a unit of your own account
service-no-systemd = cannot run systemctl: { $error }
    .hint = This command needs systemd. Without it, have your system's own supervisor or Docker start `botferry run --config FILE`
service-systemctl-failed = `{ $command }` failed: { $said }
    .hint = A unit of the system needs sudo, and --user needs a login session. In most containers systemd does not run
service-not-admin = Windows lets only an administrator change services
    .hint = Right-click the terminal, choose "Run as administrator", and run the command there
service-manager-failed = the service manager of Windows reports: { $error }
    .hint = Close the Services window if it is open, and try again. The Event Viewer's System log has more
service-no-restart = the service will not be restarted after a failure: { $error }
    .hint = Set that on the service's Recovery tab in services.msc
