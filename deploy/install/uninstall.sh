# Removes what the installer added, but for apt's packages.

uninstall_breathcam() {
  if [[ -n $PURGE && $(ask "Delete the configs, passwords and saved state too? y or n" "${YES:+y}") != [yY]* ]]; then
    refuse "nothing was removed: leave out --purge to keep those"
  fi
  remove_program
  stop_local_broker
  if [[ -n $PURGE ]]; then
    rm -rf "$CONFIGS" "$STATE" "$SYSUSERS" "$UNITS"/breathcam[@-]*.service.d
    ! id breathcam &>/dev/null || userdel breathcam
    echo "breathcam is removed, with its configs and saved state."
  else
    echo "breathcam is removed. $CONFIGS and $STATE are kept: --uninstall --purge removes them."
  fi
}

remove_program() {
  systemctl stop 'breathcam[@-]*.service'
  systemctl reset-failed 'breathcam[@-]*.service'
  rm -rf "$UNITS"/*.wants/breathcam[@-]*.service "$UNITS"/breathcam{@,-listen}.service "$COMMAND" "$PREFIX"
  rm -f "$UNITS"/breathcam[@-]*.service.d/sounder.conf
  systemctl daemon-reload
}
