package node

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/srv6d/srv6d/control/config"
)

const maxSecretBytes = 4096

// readSecrets reads the file's HMAC keys. No error holds any of a secret.
func readSecrets(file *config.Config) (map[uint32][]byte, error) {
	secrets := map[uint32][]byte{}
	var problems config.Problems
	for _, key := range file.HMACKeys {
		path := key.File
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(file.Path), path)
		}
		secret, err := readSecret(path)
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		if err != nil {
			problems = append(problems, config.Problem{Path: file.Path, Line: key.Line, Message: fmt.Sprintf(
				"HMAC key %d: cannot read %q: %v; put the secret on one line of a file that srv6d may read", key.ID, path, err)})
		}
		secrets[key.ID] = secret
	}
	if problems != nil {
		return nil, problems
	}
	return secrets, nil
}

// readSecret leaves out what an editor adds: a byte-order mark, and the end of the line.
func readSecret(path string) ([]byte, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0) // A pipe must not hold up a reload.
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	content, err := io.ReadAll(io.LimitReader(file, maxSecretBytes+1))
	secret := bytes.TrimRight(bytes.TrimPrefix(content, []byte("\ufeff")), "\r\n")
	switch {
	case err != nil:
		return nil, err
	case len(content) > maxSecretBytes:
		return nil, fmt.Errorf("it is longer than %d bytes", maxSecretBytes)
	case len(secret) == 0:
		return nil, errors.New("it is empty")
	}
	return secret, nil
}
