# The command line.

NAME='' PROFILE='' SOURCE='' BROKER='' PASSWORD_FILE='' BLACK_BOXES='' SOUNDER='' BUTTON=''
LISTEN='' YES='' UNINSTALL='' PURGE=''

usage() {
  cat <<'END'
Usage: sudo deploy/install.sh [OPTION]...

Installs breathcam as a service, and asks for what the options do not say.
Run it again to upgrade, or with a new --name to add a room.

  --name ROOM           the room's name (default: monitor)
  --profile PROFILE     infant (default), child or adult
  --source SOURCE       picamera (default), picamera:N, /dev/videoN, rtsp://..., http://... or a video file
  --broker URL          mqtt://[user@]host[:port] or mqtts://...; without it, mosquitto is set up here
  --password-file FILE  holds the broker's password; it is copied, and can then be deleted
  --black-boxes N       keep a recording, with no video, of the last N alarms (default: 0)
  --sounder PIN|NAME    a buzzer's GPIO number, or a speaker's name from 'aplay -L'
  --button PIN          a button's GPIO number
  --listen              set up a bedside unit here, which sounds for the monitors on --broker
  --yes                 ask nothing, and take the defaults
  --uninstall           remove breathcam, but keep the configs and the saved state
  --purge               with --uninstall: remove those too
END
}

parse_options() {
  local variable
  while (($#)); do
    [[ $1 != --*=* ]] || set -- "${1%%=*}" "${1#*=}" "${@:2}"
    case $1 in
      --name | --profile | --source | --broker | --password-file | --black-boxes | --sounder | --button)
        [[ -n ${2:-} && $2 != --* ]] || refuse "$1 needs a value: see --help"
        variable=$(tr a-z- A-Z_ <<<"${1#--}")
        printf -v "$variable" %s "$2"
        shift
        ;;
      --yes | -y) YES=1 ;;
      --listen) LISTEN=1 ;;
      --uninstall) UNINSTALL=1 ;;
      --purge) PURGE=1 ;;
      --help | -h) usage && exit 0 ;;
      -*) refuse "there is no option $1: see --help" ;;
      *) refuse "a value has no option before it: put a name with spaces in quotes, and see --help" ;;
    esac
    shift
  done
  [[ -z $PURGE || -n $UNINSTALL ]] || refuse "--purge goes with --uninstall"
  [[ -z $UNINSTALL || -z $NAME$LISTEN$(settings_given) ]] ||
    refuse "--uninstall removes every room: to stop one, run 'sudo systemctl disable --now breathcam@ROOM'"
  [[ -z $LISTEN || -z $NAME$PROFILE$SOURCE$BLACK_BOXES ]] ||
    refuse "a bedside unit has no --name, --profile, --source or --black-boxes: leave those out"
  check_answers
}

settings_given() {
  printf %s "$PROFILE$SOURCE$BROKER$PASSWORD_FILE$BLACK_BOXES$SOUNDER$BUTTON"
}

# What can be told before anything is installed. The program itself reads the config later.
check_answers() {
  [[ $NAME$SOURCE$BROKER$SOUNDER != *[[:cntrl:]]* ]] || refuse "an answer holds a control character: type it again"
  [[ -z $NAME || -n $(room_of "$NAME") ]] || refuse "the name needs a letter from a to z, or a digit"
  [[ $PROFILE =~ ^(|infant|child|adult)$ ]] || refuse "there is no profile '$PROFILE': choose infant, child or adult"
  [[ $BLACK_BOXES =~ ^(|[1-9]?[0-9]|100)$ ]] || refuse "--black-boxes takes a number from 0 to 100"
  local pin='^(|1?[0-9]|2[0-7])$'
  [[ $BUTTON =~ $pin && ($SOUNDER =~ $pin || $SOUNDER == *[!0-9]*) ]] ||
    refuse "there is no such pin: give its GPIO number, from 0 to 27, and not its place on the header"
  [[ $BROKER != *://* || $BROKER =~ ^mqtts?://. ]] ||
    refuse "the broker must look like mqtt://user@host or mqtts://user@host:port"
  [[ -z $PASSWORD_FILE || (-r $PASSWORD_FILE && ! -d $PASSWORD_FILE) ]] ||
    refuse "cannot read the password file: give --password-file the path of a file that holds the password"
  ! source_is_file || [[ -f $SOURCE ]] ||
    refuse "the source is no file: give picamera, /dev/videoN, rtsp://..., http://... or the path of a video"
}

source_is_file() {
  [[ ! $SOURCE =~ ^$|^picamera(:[0-9]+)?$|^/dev/|:// ]]
}

# The name as a file name and an MQTT topic.
room_of() {
  LC_ALL=C.UTF-8 iconv -c -t ASCII//TRANSLIT <<<"$1" |
    LC_ALL=C sed -E "s/.*/\L&/; s/'//g; s/[^a-z0-9_-]+/-/g; s/^-+|-+$//g"
}
