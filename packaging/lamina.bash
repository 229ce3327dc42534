# Bash completion for lamina and lamina-mpi.

# Offers the folders, and the files that end in $2, whose paths start with $1.
_lamina_paths() {
  compopt -o filenames 2>/dev/null
  mapfile -t COMPREPLY < <(
    compgen -d -- "$1"
    [[ -z $2 ]] || compgen -f -X "!*$2" -- "$1"
  )
}

_lamina() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} command='' i
  # Bash splits --out=DIR into three words.
  if [[ $word == = ]]; then
    word=''
  elif [[ $previous == = ]]; then
    previous=${COMP_WORDS[COMP_CWORD - 2]}
  fi
  for ((i = 1; i < COMP_CWORD; i++)); do
    case ${COMP_WORDS[i]} in
      -e | -l | --threads | =) [[ ${COMP_WORDS[i + 1]} == = ]] || ((i++)) ;;
      -?*) ;;
      *) command=${COMP_WORDS[i]} && break ;;
    esac
  done

  COMPREPLY=()
  local options='-e -l -i -v -E -W --threads --version --help'
  case $command in
    '') ;;
    study) options='--jobs --threads --out --check --quick --only --shard --fresh --quiet --help' ;;
    *) compopt -o default 2>/dev/null; return 0 ;; # the script's own arguments
  esac
  case $previous in
    -e | -l | -j | --jobs | --threads | --only | --shard) return 0 ;;
    -o | --out) _lamina_paths "$word" ''; return 0 ;;
  esac
  [[ ${COMP_WORDS[COMP_CWORD - 1]} != = ]] || return 0
  if [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$options" -- "$word")
  else
    _lamina_paths "$word" .lua
    [[ -n $command || study != "$word"* ]] || COMPREPLY+=(study)
  fi
}

complete -F _lamina lamina lamina-mpi
