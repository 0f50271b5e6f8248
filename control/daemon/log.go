package daemon

import (
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// NewLog returns a log to standard error, in the format "console" or "json", and the handle that changes its level.
func NewLog(level, format string) (*zap.Logger, zap.AtomicLevel, error) {
	threshold, err := zap.ParseAtomicLevel(level)
	if err != nil {
		return nil, threshold, err
	}
	settings := zap.NewProductionEncoderConfig()
	settings.EncodeTime, settings.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewJSONEncoder(settings)
	if format == "console" {
		encoder = zapcore.NewConsoleEncoder(settings)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), threshold)), threshold, nil
}
